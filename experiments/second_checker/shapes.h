// Shapes, the one rule that makes them smaller, and one that frees a corner for it.
//
// A shape is a closed path through integer corners. It *holds* a point if it winds anticlockwise
// around open sets arbitrarily near to that point, which then lies in the corners' convex hull.
// The path need not be convex or simple. Floating point only suggests, and every test that lets a
// shape change is on an Int or a Wide. Coordinates stay below 2^50 in size, so neither overflows.
// With 3 AXES a corner stands for its direction, and its length is within 4 of the radius 2^47.
// All corners that a shape ever has lie in the open hemisphere about its pole. There we take
// winding numbers in the central projection.

constexpr int CORNERS = 8;
using Int = long long;
using Wide = __int128;
using Set = unsigned long long;
typedef float Reals __attribute__((vector_size(4 * CORNERS)));  // a number for each corner

#define FOR(k, count) for (int k = 0; k < (count); k++)
#define EACH(k, set) for (Set z_ = (set), k; z_ && (k = __builtin_ctzll(z_), 1); z_ &= z_ - 1)
inline Set bit(int k) { return Set(1) << k; }
inline int count(Set set) { return __builtin_popcountll(set); }
template <class T> T larger(T a, T b) { return a > b ? a : b; }
template <class T> T smaller(T a, T b) { return a < b ? a : b; }
inline double root(double x) { return __builtin_sqrt(x); }
inline Reals root(Reals v) {
#pragma omp simd simdlen(8)
    FOR(k, CORNERS) v[k] = __builtin_sqrtf(larger(v[k], 0.0f));
    return v;
}
inline float greatest(Reals v) {
    decltype(v < v) place = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int k = 1; k < CORNERS; k *= 2) v = larger(v, __builtin_shuffle(v, place ^ k));
    return v[0];
}
inline Set above(Reals v, float level) {
#ifdef __AVX__
    return __builtin_ia32_movmskps256(Reals(v > level));  // the same as below
#else
    Set set = 0;
    FOR(k, CORNERS) set |= Set(v[k] > level) << k;
    return set;
#endif
}

struct Point {
    Int at[AXES];
    Int operator[](int a) const { return at[a]; }
};
template <class F> Point point(F coordinate) {
    Point p;
    FOR(a, AXES) p.at[a] = coordinate(a);
    return p;
}
inline Point operator+(Point p, Point q) { return point([&](int a) { return p[a] + q[a]; }); }
inline Point operator-(Point p, Point q) { return point([&](int a) { return p[a] - q[a]; }); }
inline Point operator*(Point p, double x) { return point([&](int a) { return p[a] * x; }); }
template <class T = Wide> T dot(Point p, Point q) {
    T sum = 0;
    FOR(a, AXES) sum += T(p[a]) * T(q[a]);
    return sum;
}
inline double length(Point p) { return root(dot<double>(p, p)); }

// Less than 1 below a place on the segment from p to q in each coordinate, whatever t is.
inline Point between(Point p, Point q, double t) {
    Int share = larger(0LL, smaller(1LL << 52, Int(smaller(t, 1.0) * 0x1p52)));
    return point([&](int a) { return p[a] + Int(Wide(q[a] - p[a]) * share >> 52); });
}

struct Shape {
    Point corner[CORNERS];  // Spare places repeat the first corner.
    int size;               // 0 if the shape is empty
    float width;
    Point pole;
    Reals offset[AXES];  // from the first corner, so that single precision suits shapes of any size
    Point operator[](int k) const { return corner[k]; }
    int wrap(int k) const { return k - (size & -(k >= size)); }
    Reals along(Point p, float scale) const {
        Reals sum{};
        FOR(a, AXES) sum += offset[a] * (p[a] * scale);
        return sum;
    }
    double farthest(Point p) const { return greatest(along(p, 1)) + dot<double>(corner[0], p); }
    Point middle() const {
        Point sum{};
        FOR(k, size) sum = sum + corner[k];
        return point([&](int a) { return sum[a] / size; });
    }
    void measure() {
        width = 0;
        FOR(a, AXES) {
            Reals v{};
#pragma GCC unroll 8
            FOR(k, CORNERS) v[k] = corner[k][a] - corner[0][a];
            offset[a] = v, width = larger(width, greatest(v) + greatest(-v));
        }
    }
    // Makes the path go through a, b, and then `kept` corners from the corner z on.
    void reroute(Point a, Point b, int z, int kept) {
        Point path[CORNERS] = {a, b};
        FOR(k, CORNERS - 2) path[k + 2] = *(k < kept ? corner + wrap(z + k) : path);
        FOR(k, CORNERS) corner[k] = path[k];
        size = kept + 2;
        measure();
    }
};

// There are two kinds of open convex region. In each, `has` is exact. `depth` estimates how far
// inside the corners are, and `exit` at what share of a step the depth falls to a margin.
// The errors of both are well below `blur`, plus that of the shape which is cut.
inline float blur(const Shape &s) { return 32 + 0x1p-18f * s.width; }

struct Near {  // the places that are nearer than r to every corner of a shape
    const Shape &centres;
    Int r;
    float scale = 1.0f / r, blur = ::blur(centres);
    Reals towards[AXES], norms{};
    Near(const Shape &s, Int r) : centres(s), r(r) {
        FOR(a, AXES) towards[a] = s.offset[a] * scale, norms += towards[a] * s.offset[a] / 2;
    }
    bool has(Point p) const {
        Int signs = -1;
        FOR(k, centres.size) signs &= (dot(p - centres[k], p - centres[k]) - Wide(r) * r) >> 64;
        return signs < 0;
    }
    // A depth is (r^2 - distance^2) / 2r. Only its large terms need double precision.
    float gap(Point p) const { return (double(r) * r - dot<double>(p, p)) * scale / 2; }
    Reals depth(const Shape &s) const {
        Point p = s[0] - centres[0];
        Reals x[AXES], first = Reals{} + gap(p), others{};
        FOR(a, AXES) x[a] = s.offset[a] + float(p[a]);
        FOR(a, AXES) first -= s.offset[a] * (x[a] + float(p[a])) * (scale / 2);
        for (int k = 1; k < CORNERS; k++) {
            Reals term = Reals{} + norms[k];
            FOR(a, AXES) term -= x[a] * towards[a][k];
            others = larger(others, term);
        }
        return first - others;
    }
    // After t steps the depth is c - b t - a t^2 / 2. On the sphere, that is a lower bound.
    float exit(Point p, Point step, float margin) const {
        p = p - centres[0];
        float cosine = AXES == 2 ? 1 : 1 - 0x1p-95f * r * r, ss = dot<float>(step, step) * scale;
        float a = cosine * ss + 1e-9f, ahead = dot<float>(p, step) * scale + (ss - a) / 2;
        Reals b = ahead - centres.along(step, scale);
        Reals c = gap(p) - margin - norms + centres.along(p, scale), d = root(b * b + 2 * a * c);
        return -greatest((b > 0 ? -2 * c : b - d) / (b > 0 ? b + d : Reals{} + a));
    }
};

struct Beyond {  // the places p with normal . p > offset, which is 0 on the sphere
    Point normal;
    Wide offset;
    double scale = 1 / length(normal), level = offset, blur = 32;
    bool has(Point p) const { return dot(normal, p) > offset; }
    double gap(Point p) const { return (dot<double>(normal, p) - level) * scale; }
    Reals depth(const Shape &s) const { return s.along(normal, scale) + float(gap(s[0])); }
    double exit(Point p, Point step, float margin) const {
        return (margin - gap(p)) / smaller(dot<double>(normal, step) * scale, -1e-9);
    }
};

// `beside` moves a place on a side a little to the right if `hand` is 1, and else to the left.
#if AXES == 2
inline bool is_corner(const Shape &, Point p) {
    return (Set(p[0]) + bit(50) | Set(p[1]) + bit(50)) < bit(51);
}
inline Wide turn(Point p, Point q, Point r) {  // not negative if they are anticlockwise or in line
    return Wide(q[0] - p[0]) * (r[1] - p[1]) - Wide(q[1] - p[1]) * (r[0] - p[0]);
}
inline Point beside(Point p, Point side, int hand) {
    return p + Point{side[1], -side[0]} * (5 * hand / (length(side) + 1e-9));
}
#else
inline bool is_corner(const Shape &s, Point p) {
    constexpr Wide low = (1LL << 47) - 4, high = (1LL << 47) + 4;
    return low * low <= dot(p, p) && dot(p, p) <= high * high && dot(p, s.pole) > 0;
}
template <class T> T cross(Point p, Point q, int a) {
    return T(p[(a + 1) % 3]) * T(q[(a + 2) % 3]) - T(p[(a + 2) % 3]) * T(q[(a + 1) % 3]);
}
inline Wide turn(Point p, Point q, Point r) {  // the determinant over 2^24, rounded down
    Wide high = 0, low = 0;
    FOR(a, 3) high += cross<Wide>(p, q, a) * (r[a] >> 24);
    FOR(a, 3) low += cross<Wide>(p, q, a) * (r[a] & 0xffffff);
    return high + (low >> 24);
}
inline Point beside(Point p, Point side, int hand) {
    double scale = 0x1p47 / length(p), push = 5 * hand / (length(p) * length(side) + 1);
    return point([&](int a) { return p[a] * scale - push * cross<double>(p, side, a); });
}
#endif

// THE RULE. Let a shape hold a point that is not in the region. Replace a part u, v, ..., w, z of
// its path by u, a, b, z, where a, v, ..., w, b all lie in the region. The new path is the old one,
// plus a loop in the region, which does not wind around the point, plus the triangles u a v and
// w b z. If both are anticlockwise, no winding number near the point falls, so it is still held.
// If all corners lie in the region, there is no such point. Returns whether the shape has changed.
// The run v, ..., w is taken around a corner that is deeper than `worth`, if there is one.
template <class Region>
__attribute__((flatten)) bool cut(Shape &s, const Region &region, Reals depth, float worth) {
    int n = s.size;
    float margin = region.blur + blur(s);
    // The ends of an earlier chord count as inside, or corners would pile up there.
    Set all = bit(n) - 1, inside = above(depth, margin / 2) & all;
    Set deep = above(depth, 2 * margin + worth) & all;
    if (inside == all) {
        FOR(k, n) if (!region.has(s[k])) return false;
        s.size = 0;
        return true;
    }
    if (!deep) return false;
    int seed = __builtin_ctzll(deep);
    Set outside = ((~inside & all) * (bit(n) + 1) >> seed) & all;  // counted from the seed
    int z = s.wrap(seed + __builtin_ctzll(outside)), w = s.wrap(z + n - 1);
    int u = s.wrap(seed + 63 - __builtin_clzll(outside)), v = s.wrap(u + 1);
    int kept = s.wrap(u + n - z) + 1;
    if (kept + 2 > CORNERS) return false;
    auto crossing = [&](Point in, Point out, int hand) {
        return beside(between(in, out, region.exit(in, out - in, margin)), out - in, hand);
    };
    Point a = crossing(s[v], s[u], -1), b = crossing(s[w], s[z], 1);
    if (!is_corner(s, a) || !is_corner(s, b) || !region.has(a) || !region.has(b)) return false;
    if (turn(s[u], a, s[v]) < 0 || turn(s[w], b, s[z]) < 0) return false;
    FOR(k, n - kept) if (!region.has(s[s.wrap(v + k)])) return false;
    s.reroute(a, b, z, kept);
    return true;
}

// FREEING A CORNER. Replace a part u, v, w, z of the path by u, a, z. That adds the triangles
// u a v, v a w and w a z, so if they are anticlockwise, the point is still held. If v is a dent, a
// is w, and else it is just beyond the meeting of the lines u v and z w.
// Among the parts of the path, we take the one that this lengthens least.
inline void free_corner(Shape &s) {
    Point best{};
    int first = -1;
    double least = s.width;
    FOR(k, s.size) {
        Point u = s[k], v = s[s.wrap(k + 1)], w = s[s.wrap(k + 2)], z = s[s.wrap(k + 3)], a = w;
        if (turn(u, w, v) < 0) {
            double left = turn(w, z, v), fall = turn(w, z, u) - turn(w, z, v);
            if (left < 0 || left * length(v - u) >= fall * s.width) continue;
            a = beside(beside(v + (v - u) * (left / fall), v - u, 1), z - w, 1);
        }
        double old = length(v - u) + length(w - v) + length(z - w);
        double added = length(a - u) + length(z - a) - old;
        if (added >= least || !is_corner(s, a)) continue;
        if (turn(u, a, v) < 0 || turn(v, a, w) < 0 || turn(w, a, z) < 0) continue;
        least = added, best = a, first = k;
    }
    if (first >= 0) s.reroute(s[first], best, s.wrap(first + 3), s.size - 3);
}
