"""Work that takes many plans or flights: comparisons, sweeps, stress runs."""
