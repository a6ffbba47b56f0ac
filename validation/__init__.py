"""Repeat the paper's studies, and set its figures beside ours."""
