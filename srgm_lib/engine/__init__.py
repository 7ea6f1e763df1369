"""Traces a model's formula, differentiates it exactly, and optimises it in compiled code.

A formula becomes a tape of operations that one Numba interpreter runs, so a new model compiles nothing.
"""
