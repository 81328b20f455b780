"""Flight by numerical integration, compiled by Numba. It is imported only when it is needed."""
