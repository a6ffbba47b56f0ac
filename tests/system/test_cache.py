"""The compiled code survives killed jobs, read-only homes and other users, and blocks no one."""

import errno
import os

import numba
import pytest
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI

from dmodel.fem.compiling import compile_form
from dmodel.system import cache, kernels


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DMODEL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache.cache_folder.cache_clear()
    yield tmp_path / "cache"
    cache.cache_folder.cache_clear()


def no_lock(path):
    raise AssertionError(f"waited for {path}")


def test_a_form_is_compiled_once_and_then_read_with_no_lock(own_cache, monkeypatch):
    area = 1.0 * ufl.dx(mesh.create_unit_square(MPI.COMM_SELF, 1, 1))
    compile_form(area, MPI.COMM_SELF)
    monkeypatch.setattr(cache, "locked", no_lock)
    assert fem.assemble_scalar(compile_form(area, MPI.COMM_SELF)) == pytest.approx(1.0)
    assert len(list(own_cache.rglob("*.so"))) == 1


def test_an_entry_that_was_left_half_built_does_not_count(tmp_path):
    def killed(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cache.built_once(tmp_path / "entry", killed)
    entry = cache.built_once(tmp_path / "entry", lambda folder: (folder / "whole").touch())
    assert os.listdir(entry) == ["whole"]


@pytest.mark.timeout(20)
def test_building_one_entry_does_not_hold_up_another(tmp_path):
    def build_another(_):
        cache.built_once(tmp_path / "other", lambda folder: (folder / "code").touch())

    cache.built_once(tmp_path / "entry", build_another)
    assert (tmp_path / "other" / "code").exists()


def test_a_kernel_takes_the_lock_only_to_compile(tmp_path, monkeypatch):
    def double(x):
        return 2 * x

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, second = numba.njit(cache=True)(double), numba.njit(cache=True)(double)
    kernels.load_kernels(tmp_path, lambda: first(1.0))
    assert (tmp_path / "kernels.lock").exists()
    monkeypatch.setattr(kernels, "locked", no_lock)
    kernels.load_kernels(tmp_path, lambda: second(1.0))
    assert second.stats.cache_hits and second(2.0) == 4.0


@pytest.mark.parametrize("foreign", ["", "forms", "material-1/kernels.lock", "material-1/numba"])
def test_a_cache_that_is_not_ours_to_write_is_copied(own_cache, monkeypatch, foreign):
    for name in ("forms", "material-1/numba"):
        (own_cache / name).mkdir(parents=True)
    (own_cache / "material-1/kernels.lock").touch()
    (own_cache / "forms" / "ready").write_text("compiled")
    (own_cache / "forms" / "ready").chmod(0o444)
    # Permissions do not bind root, who may be running this.
    monkeypatch.setattr("os.access", lambda path, _: path != own_cache / foreign)
    copy = cache.cache_folder() / "forms" / "ready"
    assert cache.cache_folder() != own_cache
    assert copy.read_text() == "compiled" and copy.stat().st_mode & 0o200


def test_a_cache_without_locks_is_not_shared(own_cache, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert cache.cache_folder() != own_cache
