"""Finding feasible points. Nothing here affects a proved bound."""
