// Stresses. In the plane we test those of the certificate, and on the sphere we find our own.

#if AXES == 2

// A lower bound on f . (p - q), where the shapes hold p and q at the distance or more. Move p at
// right angles to f and away from q until it is on a side, and then q likewise. Moving both on in
// this way brings one to a corner. So it is enough to look at the sides less the corners.
Wide least_push(const Shape &p, const Shape &q, Point f) {
    Near barred{origin, problem.distance}, safely{origin, problem.distance - 2};
    Wide least = Wide(1) << 110, rounding = __builtin_llabs(f[0]) + __builtin_llabs(f[1]);
    auto side = [&](Point in, Point out) {
        if (barred.has(out)) return;
        least = smaller(least, dot(f, out));
        if (!barred.has(in)) return;
        Point a = between(in, out, safely.exit(in, out - in, blur(p) + blur(q)));
        least = smaller(least, safely.has(a) ? dot(f, a) - rounding : dot(f, in));
    };
    FOR(i, p.size) FOR(j, q.size) {
        Point x = p[i] - q[j], y = p[(i + 1) % p.size] - q[j], z = p[i] - q[(j + 1) % q.size];
        side(x, y), side(y, x), side(x, z), side(z, x);
    }
    return least;
}

// The walls' terms add up to at least 2^60 high + low.
struct Force { Int i, j; Point f; };
extern "C" Int survives_stress(Int level, Int size, const Force *forces, Int high, Int low) {
    const Case &c = stack[level];
    Point total[TILES] = {};
    Wide excess = high * (Wide(1) << 60) + low;
    FOR(k, size) {
        auto [i, j, f] = forces[k];
        total[i] = total[i] + f;
        if (j >= 0) total[j] = total[j] - f, excess += least_push(c.shape[i], c.shape[j], f);
    }
    EACH(i, c.held) {
        Wide most = dot(total[i], c.shape[i][0]);
        FOR(k, c.shape[i].size) most = larger(most, dot(total[i], c.shape[i][k]));
        excess -= most;
    }
    return excess <= 0;
}

bool own_stress_refutes(const Case &) { return false; }

#else

constexpr int PAIRS = 128;
double table[PAIRS + TILES + 1][TILES * CORNERS + 8];

// The simplex method, on a table whose last row is the objective and whose last column is the
// right-hand side. If the maximum is below `enough`, it writes the first rows' duals.
bool suggest_duals(int rows, int columns, double enough, double *duals) {
    int basic[PAIRS + TILES], other[TILES * CORNERS];  // a row's slack, or -1 for a variable
    FOR(i, rows) basic[i] = i;
    FOR(j, columns) other[j] = -1;
    for (int pivots = 0; pivots < 500 && table[rows][columns] < enough; pivots++) {
        int r = -1, c = 0;
        FOR(j, columns) if (table[rows][j] < table[rows][c]) c = j;
        if (table[rows][c] > -1e-11) {
            FOR(j, columns) if (other[j] >= 0) duals[other[j]] = table[rows][j];
            return true;
        }
        double least = 1e300;
        FOR(i, rows) if (table[i][c] > 1e-9 && table[i][columns] < least * table[i][c])
            least = table[i][columns] / table[i][c], r = i;
        if (r < 0) break;
        double scale = 1 / table[r][c];
        table[r][c] = 1;
        FOR(j, columns + 1) table[r][j] *= scale;
        FOR(i, rows + 1) if (double factor = table[i][c]; i != r && factor != 0) {
            table[i][c] = 0;
            FOR(j, columns + 1) table[i][j] -= factor * table[r][j];
        }
        int leaving = basic[r];
        basic[r] = other[c], other[c] = leaving;
    }
    return false;
}

// Each point has a multiple x_i + e_i in the hull of its corners, where x_i is any middle. Two such
// multiples have a scalar product of at most `most`, and e_i . e_j is least at two corners. So
//     e_i . x_j + x_i . e_j <= most - x_i . x_j - (the least e_i . e_j).
// The case is refuted if a weighted sum of these fails wherever the e_i lie.
bool own_stress_refutes(const Case &c) {
    Point x[TILES], e[TILES][CORNERS];
    int first[TILES], columns = 1, pairs = 0;
    double width = 0;
    EACH(i, c.held) width += c.shape[i].width / problem.n;
    if (count(c.held) < problem.n || width > 0.15 * problem.distance) return false;
    EACH(i, c.held) {
        x[i] = c.shape[i].middle(), first[i] = columns - 1, columns += c.shape[i].size - 1;
        FOR(k, c.shape[i].size) e[i][k] = c.shape[i][k] - x[i];
    }
    Wide most = (Wide(1) << 94) - Wide(problem.distance) * problem.distance / 2 + (Wide(9) << 47);
    struct { int i, j; Wide limit; } pair[PAIRS];
    EACH(i, c.held) EACH(j, c.held & problem.neighbours[i] & (bit(i) - 1)) {
        double reach = c.shape[i].farthest(x[j]) + c.shape[j].farthest(x[i]);
        if (pairs == PAIRS || reach - dot<double>(x[i], x[j]) < double(most)) continue;
        Wide least = dot(e[i][0], e[j][0]);
        FOR(k, c.shape[i].size) FOR(l, c.shape[j].size)
            least = smaller(least, dot(e[i][k], e[j][l]));
        pair[pairs++] = {int(i), int(j), most - dot(x[i], x[j]) - least};
    }

    // The variables are the fall in the worst excess, and the shares of all corners but the first.
    int rows = pairs + count(c.held), row = pairs;
    double unit = 0x1p-47 / width, worst = 0, duals[PAIRS + TILES] = {};
    FOR(r, rows + 1) FOR(k, columns + 1) table[r][k] = 0;
    FOR(r, pairs) {
        auto [i, j, limit] = pair[r];
        auto fill = [&](int i, int j) {
            for (int k = 1; k < c.shape[i].size; k++)
                table[r][first[i] + k] = dot<double>(e[i][k] - e[i][0], x[j]) * unit;
        };
        fill(i, j), fill(j, i), table[r][0] = 1;
        table[r][columns] = double(limit - dot(e[i][0], x[j]) - dot(e[j][0], x[i])) * unit;
        worst = larger(worst, -table[r][columns]);
    }
    FOR(r, pairs) table[r][columns] += worst;
    EACH(i, c.held) {
        for (int k = 1; k < c.shape[i].size; k++) table[row][first[i] + k] = 1;
        table[row++][columns] = 1;
    }
    table[rows][0] = -1;
    if (!suggest_duals(rows, columns, worst, duals)) return false;

    Wide excess = 0, terms[TILES][CORNERS] = {};  // A weight of at most 2^21 lets nothing overflow.
    FOR(r, pairs) {
        auto [i, j, limit] = pair[r];
        Int weight = larger(0LL, smaller(1LL << 21, Int(duals[r] * 0x1p21)));
        excess -= weight * limit;
        FOR(k, c.shape[i].size) terms[i][k] += weight * dot(e[i][k], x[j]);
        FOR(k, c.shape[j].size) terms[j][k] += weight * dot(e[j][k], x[i]);
    }
    EACH(i, c.held) {
        Wide least = terms[i][0];
        FOR(k, c.shape[i].size) least = smaller(least, terms[i][k]);
        excess += least;
    }
    return excess > 0;
}

#endif
