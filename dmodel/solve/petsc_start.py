"""Start PETSc without its signal handlers."""

import ctypes
import os
from contextlib import suppress

import petsc4py

from dmodel.system.errors import InputError


def _buffer_c_output() -> None:
    """PETSc forgives a closed pipe when it flushes, but not when it prints unbuffered.

    It flushes after every print, so its monitors still show at once.
    """
    with suppress(ValueError):  # a C library that has another name for stdout
        libc, size, fully_buffered = ctypes.CDLL(None), ctypes.c_size_t(8192), 0
        libc.malloc.restype = ctypes.c_void_p
        buffer = ctypes.c_void_p(libc.malloc(size))  # it must outlive the interpreter
        libc.setvbuf(ctypes.c_void_p.in_dll(libc, "stdout"), buffer, fully_buffered, size)


def start_petsc() -> None:
    """They would turn a closed pipe or a dropped terminal into a crash of every rank.

    Nothing happens if the user's script has started PETSc already.
    """
    if os.environ.get("PYTHONUNBUFFERED") and os.environ.get("PETSC_OPTIONS"):
        _buffer_c_output()
    try:
        petsc4py.init(["dmodel", "-no_signal_handler"])
    except RuntimeError as error:
        raise InputError(
            f"PETSc could not start ({str(error).splitlines()[-1]}); "
            "correct its options, on the command line or in PETSC_OPTIONS"
        ) from None
