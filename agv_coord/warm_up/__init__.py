"""Gets the kernels compiled before vehicles move."""
