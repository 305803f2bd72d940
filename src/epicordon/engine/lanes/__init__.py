"""The vocabulary of generated kernels: vectors of eight numbers, and instructions on them.

Kernels name their vector instructions outright. Left to itself, the compiler vectorises a loop
only while it can tell the arrays apart, which fails at the dozens that an adjoint step touches.
Arrays are passed as addresses, and each row is padded to whole vectors.
"""
