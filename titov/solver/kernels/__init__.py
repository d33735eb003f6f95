"""The compiled algorithms, each a plain function or class over private kernels.

All of them work on a square, read-only int64 matrix whose diagonal they ignore, and hold a tour as an
uint32 array of stops. Kernels never allocate, and long ones work in slices so that a `Clock` can stop them.
"""
