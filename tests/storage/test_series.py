"""The ParaView collection, as VTK reads it."""

import resource
import signal

import numpy as np
import pytest
import pyvista

from dmodel.storage import series

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
PIECE = series.Piece(SQUARE, np.arange(4)[None], 9, np.arange(4), np.arange(1))


def test_what_is_neither_vector_nor_tensor_has_named_components(tmp_path):
    fields = {"dbar": np.arange(24.0).reshape(4, 6), "D_eigenvalues": np.ones((1, 3))}
    series.write_piece(tmp_path, 0, 0, [0], PIECE, fields)
    for file in ("step_000000.pvtu", "step_000000_0.vtu"):
        grid = pyvista.read(tmp_path / "fields" / file)
        dbar, values = grid.GetPointData().GetArray("dbar"), grid.GetCellData().GetArray(0)
        assert [dbar.GetComponentName(k) for k in range(6)] == [f"dbar_{k}" for k in "123456"]
        assert [values.GetComponentName(k) for k in range(3)] == ["D_1", "D_2", "D_3"]
    assert series.read_frame(tmp_path, 0, 1)["dbar"].tolist() == fields["dbar"].tolist()


@pytest.mark.parametrize("room", [0, 10])
def test_the_index_stays_whole_on_a_full_disk(tmp_path, room):
    """A limit on the size of files cuts a write short, as a full disk does."""
    series.add_to_index(tmp_path, 0, 0.0)
    index = tmp_path / "fields.pvd"
    before, limits = index.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    with pytest.raises(OSError, match="No space left"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + room, limits[1]))
            series.add_to_index(tmp_path, 1, 0.5)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
    assert index.read_bytes() == before
    series.add_to_index(tmp_path, 1, 0.5)
    assert series.read_index(tmp_path) == {0: 0.0, 1: 0.5}
