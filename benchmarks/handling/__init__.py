"""Synthetic books with a planted change in the handling of claims, and what is made of them."""
