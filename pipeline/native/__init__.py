"""Compiled code: how kernels are built, bit operations, and CBC."""
