"""From a System to what solvers see: one table of terms, or a tape for what is no sum of terms."""
