"""Regular patterns in whole numbers. They only suggest: `faults` checks the one that is taken."""
