"""CUTEst without Fortran: S2MPJ's problem files (Gratton and Toint), which optiprofiler ships, as compiled kernels."""
