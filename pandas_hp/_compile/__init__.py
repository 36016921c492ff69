"""All the code that uses LLVM or numba's internals: the compiler's setup, and SIMD types."""
