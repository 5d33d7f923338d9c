"""A sparse linear program to and from solver libraries."""
