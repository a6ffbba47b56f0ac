"""Pictures of stored results. Matplotlib draws them all, so none needs a display or OpenGL."""
