"""What the kernels are written in: numba, with SIMD values and structs passed by address."""
