// The search. Python fills in `problem`, and names the cases by their level on a stack.
#include "shapes.h"

constexpr int TILES = 64, LEVELS = 1000, LEFT = 4096;

struct Problem {
    Int n, tiles, symmetries;
    Int distance;           // Points are at least this far apart.
    Int radius[TILES];      // A tile's point is at most this far from the origin, unless this is 0.
    Set on_wall;            // These tiles' points are exactly that far.
    Set neighbours[TILES];  // the other tiles that a tile is likely to cut
    Int gain[7][TILES];     // a tile's weight, less that of its image under a symmetry
    Int ranking[7][TILES];  // the tiles by falling gain
    double tolerance;       // Cuts shallower than this share of a shape's width are skipped.
    Int nodes;
    Int many_left;          // the number of patterns that a piece leaves
    Set left[LEFT];         // those patterns, as far as there is room
} problem;

struct Case {
    Set held, open;  // the tiles that hold a point, and those that are undecided
    Set fresh;       // the held tiles that have yet to cut the others
    Shape shape[TILES];
} stack[LEVELS];

float urgency[TILES];  // how much a shape has shrunk since it last cut the others
const Shape origin{{}, 1};

#include "stresses.h"

Case &copy(int level) {
    Case &from = stack[level], &to = stack[level + 1];
    to.held = from.held, to.open = from.open, to.fresh = from.fresh;
    EACH(k, from.held | from.open) to.shape[k] = from.shape[k];
    return to;
}

void cut_by_wall(Shape &s, int tile) {
    Int r = problem.radius[tile];
    if (!r || !s.size) return;
    float worth = problem.tolerance * s.width / 2;
    Near disc{origin, r};
    if (problem.on_wall >> tile & 1) cut(s, disc, disc.depth(s), worth);
    FOR(round, 2) {
        Reals out = -disc.depth(s);
        float most = greatest(out);
        if (!s.size || most < worth + 4 * blur(s)) return;
        Point farthest = s[__builtin_ctzll(above(out, most * 0.999f) | bit(CORNERS - 1))];
        Point u = farthest * ((r + 2) / length(farthest));  // If |p| <= r <= |u|, u . p <= u . u.
        if (!is_corner(s, u) || dot(u, u) < Wide(r) * r) return;
        if (Beyond beyond{u, dot(u, u)}; !cut(s, beyond, beyond.depth(s), 0)) return;
    }
}

// Lets the held tile i, whose shape is not empty, cut some others. Returns those that have changed.
Set cut_others(Case &c, int i, Set others) {
    if (!(others &= problem.neighbours[i] & ~bit(i))) return 0;
    Near barred{c.shape[i], problem.distance - (AXES == 3 ? 8 : 0)};  // for the corners' lengths
    Set reached = 0, changed = 0;
    Reals depth[TILES];
    float tolerance = problem.tolerance;
    EACH(j, others) {
        depth[j] = barred.depth(c.shape[j]);
        reached |= Set(above(depth[j], tolerance * c.shape[j].width) != 0) << j;
    }
    EACH(j, reached) if (cut(c.shape[j], barred, depth[j], tolerance * c.shape[j].width))
        changed |= bit(j), urgency[j] += greatest(depth[j]) / (c.shape[j].width + 1);
    return changed;
}

// Lets the held tiles cut each other, and then the undecided ones. False if that refutes the case.
bool settle(Case &c) {
    Set changed = 0;
    EACH(k, c.held) urgency[k] = c.fresh >> k & 1;
    for (int rounds = 0; c.fresh && rounds < 100000; rounds++) {
        int i = __builtin_ctzll(c.fresh);
        EACH(k, c.fresh) i = urgency[k] >= urgency[i] ? k : i;
        c.fresh &= ~bit(i), changed |= bit(i), urgency[i] = 0;
        cut_by_wall(c.shape[i], i);
        if (!c.shape[i].size) return false;
        Set victims = cut_others(c, i, c.held);
        c.fresh |= victims;
        EACH(j, victims) if (!c.shape[j].size) return false;
    }
    EACH(i, changed) EACH(j, cut_others(c, i, c.open)) {
        cut_by_wall(c.shape[j], j);
        if (!c.shape[j].size) c.open &= ~bit(j);
    }
    return !own_stress_refutes(c);
}

// Keeps the places p of a held tile with normal . p <= offset. A split must make progress, so if
// the shape has no room for the cut, it gives up a corner.
bool keep(Case &c, int k, Point normal, Wide offset) {
    Shape &s = c.shape[k];
    Beyond beyond{normal, offset};
    for (int tries = 0; tries < CORNERS && s.size && above(beyond.depth(s), 5 * blur(s)); tries++)
        if (!cut(s, beyond, beyond.depth(s), 0) && s.size > 3) free_corner(s);
    c.fresh |= bit(k);
    return s.size && settle(c);
}

// Suggests a shape that is wide, and whose middle is too near to the middles of others.
int crowded(const Case &c) {
    Point x[TILES];
    EACH(k, c.held) x[k] = c.shape[k].middle();
    double best = -1, limit = double(problem.distance) * problem.distance;
    int tile = 0;
    EACH(k, c.held) {
        double overlap = 1;
        EACH(j, c.held & problem.neighbours[k])
            overlap += larger(0.0, limit - dot<double>(x[k] - x[j], x[k] - x[j]));
        if (overlap * c.shape[k].width > best) best = overlap * c.shape[k].width, tile = k;
    }
    return tile;
}

// Suggests a line across a shape's diameter, at some share of its length.
struct Split { Int tile, offset; Point normal; };
Split choose(const Case &c, int tile, double share = 0.5) {
    const Shape &s = c.shape[tile];
    Point across = {1}, middle = s[0];
    FOR(i, s.size) FOR(j, i) if (dot(s[i] - s[j], s[i] - s[j]) > dot(across, across))
        across = s[i] - s[j], middle = between(s[i], s[j], share);
    Point normal = across * ((AXES == 2 ? 0x1p10 : 0x1p47) / length(across));
    if (AXES == 2) return {tile, Int(dot(normal, middle)), normal};
    return {tile, 0, normal - middle * (dot<double>(normal, middle) / dot<double>(middle, middle))};
}

// Drops a slice from each end of each shape, where that slice is refuted at once.
// Returns the number of slices dropped, or -1 if the case is refuted.
extern "C" Int trim(Int level) {
    int dropped = 0;
    EACH(tile, stack[level].held) for (int sign = -1; sign <= 1; sign += 2) {
        auto [k, offset, normal] = choose(stack[level], tile, 0.5 - 0.2 * sign);
        if (sign > 0) normal = Point{} - normal, offset = -offset;
        problem.nodes++;
        if (keep(copy(level), k, normal, offset)) continue;
        if (!keep(stack[level], k, Point{} - normal, -offset)) return -1;
        dropped++;
    }
    return dropped;
}

// Refutes a case by splits alone, unless the count of nodes reaches `last`.
bool split(int level, Int last) {
    while ((problem.nodes += 2) <= last && level + 1 < LEVELS) {
        auto [k, offset, normal] = choose(stack[level], crowded(stack[level]));
        if (keep(copy(level), k, normal, offset) && !split(level + 1, last)) return false;
        if (!keep(stack[level], k, Point{} - normal, -offset)) return true;
    }
    return false;
}

// Whether the tiles can still give n points, in a pattern that no symmetry makes heavier.
// If so, `forced` gets undecided tiles that every such pattern needs.
bool enough(const Case &c, Set &forced) {
    int missing = problem.n - count(c.held);
    if (missing < 0 || missing > count(c.open)) return false;
    forced = missing == count(c.open) ? c.open : 0;
    FOR(g, problem.symmetries) {
        const Int *gain = problem.gain[g], *next = problem.ranking[g];
        Set best = 0;
        for (; count(best) < missing; next++) best |= c.open & bit(*next);
        Int sum = 0;
        EACH(k, c.held | best) sum += gain[k];
        if (sum < 0) return false;
        if (best == c.open) continue;
        while (!(c.open & bit(*next))) next++;
        EACH(k, best) forced |= Set(sum - gain[k] + gain[*next] < 0) << k;
    }
    return true;
}

bool hold(Case &c, Set tiles) {
    c.open &= ~tiles, c.held |= tiles, c.fresh |= tiles;
    return settle(c);
}

// Goes through the patterns of a case, and lists those that it does not refute.
void patterns(int level) {
    Case &c = stack[level];
    for (Set forced; problem.nodes++, enough(c, forced);) {
        Int before = problem.nodes;
        if (count(c.held) == problem.n) {
            c.open = 0;
            if (!split(level, before + 2000)) problem.left[problem.many_left++ % LEFT] = c.held;
            return;
        }
        if (forced) {
            if (!hold(c, forced)) return;
            continue;
        }
        int tile = 0, place = 0;  // Prefer one that is small, early, and among held ones.
        double best = 1e300;
        EACH(k, c.open) {
            double score = c.shape[k].width / problem.distance + 0.05 * place++;
            score -= 0.15 * count(problem.neighbours[k] & c.held);
            score += 0.05 * count(problem.neighbours[k] & c.open);
            if (score < best) best = score, tile = k;
        }
        if (hold(copy(level), bit(tile))) patterns(level + 1);
        c.open &= ~bit(tile);
        // Cuts can stall on wide shapes, and then every pattern below would be tried in turn.
        if (problem.nodes > before + 300 && enough(c, forced) && trim(level) < 0) return;
    }
}

extern "C" {
Problem *the_problem() { return &problem; }
void start(Set held, Set open) { stack[0].held = held, stack[0].open = open; }
void push(Int level) { copy(level); }
void suggest_split(Int level, Int tile, Split *answer) {
    *answer = choose(stack[level], tile < 0 ? crowded(stack[level]) : tile);
}
Int survives(Int level) { return settle(stack[level]); }
Int survives_half(Int level, Int k, Int offset, Point *normal) {
    return keep(stack[level], k, *normal, offset);
}
void search_piece() {
    problem.many_left = 0;
    if (settle(stack[0])) patterns(0);
}
void set_shape(Int level, Int k, Int size, const Point *corners) {
    Shape &s = stack[level].shape[k];
    FOR(j, CORNERS) s.corner[j] = corners[j < size ? j : 0];
    s.size = size, s.pole = s[0], s.measure();
    stack[level].fresh = stack[level].held;
}
Int get_shape(Int level, Int k, Point *corners) {
    FOR(j, CORNERS) corners[j] = stack[level].shape[k][j];
    return stack[level].shape[k].size;
}
}
