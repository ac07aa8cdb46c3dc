"""Arrays of other libraries, such as PyTorch, JAX and CuPy, through the array API standard.

Nothing here is imported until a call names such a library, and no library is imported unasked.
"""
