"""The best regular pattern for a question, in time that grows with the number of circles."""

from packbound.packing.fitting.patterns.rows import best_rows
from packbound.packing.fitting.patterns.triangles import triangles
from packbound.packing.fitting.question import Grid, Pattern


def best_pattern(grid: Grid) -> Pattern:
    if not grid.room.is_round:
        sizes = grid.length, grid.breadth, grid.pitch
        return max([best_rows(*sizes), *triangles(*sizes)], key=lambda pattern: pattern.size)
    from packbound.packing.fitting.patterns.discs import best_disc  # NumPy is slow to import

    return best_disc(grid.length // 2, grid.pitch)
