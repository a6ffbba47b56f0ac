"""A result: its data and its pictures. Matplotlib is imported only when one is drawn."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dmodel.storage.stored import StoredResult
from dmodel.system.errors import InputError
from dmodel.tables import TableLike, as_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Run = StoredResult | str | Path


class Result(StoredResult):
    """A result folder. Get one from `run`, `run_study` or `open_result`.

    Every number is in the units of its case.

    Attributes:
        summary: the keys of summary.json, such as "status" and "peak_force".
        curve: the columns of curve.csv as arrays, such as "displacement", "force" and the probes.
        steps: the steps whose fields are stored.
        case: the `Case` that was run, with the mesh of this folder.
        points, cells: the undeformed mesh, in the order of the arrays that `field` gives.
            With [refinement] it is the last one; `points_and_cells` has that of any step.
        folder: its path.

    Example:
        >>> result = dmodel.open_result("results/plate_with_hole")
        >>> result.summary["peak_force"], result.field("D_1").max()
        >>> result.plot_field("D_1", file="crack.png")
    """

    def plot_curve(
        self,
        *,
        compare: Run | Sequence[Run] = (),
        labels: Sequence[str] | None = None,
        measured: TableLike | Sequence[TableLike] = (),
        x: str = "displacement",
        y: str = "force",
        file: str | Path | None = None,
    ) -> "Figure":
        """Draw two columns of the curve against each other.

        Args:
            compare: other results, or their folders, to draw with this one.
            labels: the names of this run and then of the others; by default their folders'.
            measured: one or more tables of a curve or a scatter band, to draw behind the runs.
                Each is a file, or a mapping such as `{"file": "a.csv", "scale.force": 1000}`
                with the keys of docs/tables.md. Units are not converted. An axis that has no
                scale takes the sign of this run. The columns that were taken are printed.
            x, y: columns of the curve; a probe's name is one.
            file: also save the picture, as .png, .pdf, .svg or .jpg.

        Returns:
            A matplotlib figure, which shows itself in a notebook.

        Example:
            >>> result.plot_curve(x="cmod", measured="beam_test.csv", file="curve.pdf")
        """
        from dmodel.plot.graphs import curve_figure, curve_with
        from dmodel.plot.overlays import overlay_of
        from dmodel.progress.lines import say

        others = [compare] if isinstance(compare, StoredResult | str | Path) else compare
        tables = as_list(measured)
        overlays = [overlay_of(table, curve_with(self, x, y), x, y) for table in tables]
        for line in (line for overlay in overlays for line in overlay.lines):
            say(line)
        results = [self, *map(_opened, others)]
        return _saved(curve_figure(results, labels, x=x, y=y, overlays=overlays), file)

    def plot_field(
        self,
        name: str = "D_1",
        *,
        step: int | str = -1,
        minus: Run | None = None,
        deformed: bool | float = False,
        mirror: bool | str = False,
        slice: str | None = None,
        view: tuple[float, float] | None = None,
        nodal: bool = False,
        cracks: bool = False,
        limits: tuple[float, float] | None = None,
        above: float | None = None,
        file: str | Path | None = None,
    ) -> "Figure":
        """Draw a scalar field on the mesh.

        Args:
            name: such as D_1, D_xy, stress_yy, ux, u (the magnitude), dbar_1 or xi.
            step: its number, a negative count from the end, or "peak".
            minus: a result or folder whose field is subtracted. Its mesh may differ.
            deformed: True, or a factor on the displacements.
            mirror: True for the symmetry planes that the supports imply, or axes such as "xy".
            slice: a plane through the undeformed 3D mesh, such as "z=0.5".
            view: of a 3D surface, in degrees: the turn about y, and the tilt towards it.
            nodal: average a cell field to the nodes.
            cracks: add micro-cracks: those of D_2 or D_3 on that field, otherwise of D_1.
            limits: the ends of the colour bar, in the units of the field.
            above: show only the cells above this value, within the edges of the part.
            file: also save the picture, as .png, .pdf, .svg or .jpg.

        Returns:
            A matplotlib figure, which shows itself in a notebook.

        Example:
            >>> result.plot_field("stress_yy", step="peak", deformed=10, mirror=True)
        """
        from dmodel.plot.field_maps import field_figure
        from dmodel.plot.scene import Style

        style = Style(
            deformed=deformed, mirror=mirror, slice=slice, view=view,
            nodal=nodal, cracks=cracks, limits=limits, above=above,
        )  # fmt: skip
        other = None if minus is None else _opened(minus)
        return _saved(field_figure(self, name, step, minus=other, style=style), file)

    def animate(
        self,
        name: str = "D_1",
        *,
        x: str = "displacement",
        y: str = "force",
        deformed: bool | float = False,
        mirror: bool | str = False,
        slice: str | None = None,
        view: tuple[float, float] | None = None,
        nodal: bool = False,
        cracks: bool = False,
        limits: tuple[float, float] | None = None,
        above: float | None = None,
        file: str | Path | None = None,
    ) -> Path:
        """Write a GIF of a field beside the curve, with at most 60 of the stored steps.

        Args:
            name, deformed, mirror, slice, view, nodal, cracks, limits, above: as for `plot_field`.
            x, y: as for `plot_curve`.
            file: a .gif; by default plot_<name>.gif in the result folder.

        Returns:
            The path of the file.

        Example:
            >>> result.animate("D_1", mirror=True, file="crack.gif")
        """
        from dmodel.plot.animation import save_animation
        from dmodel.plot.scene import Style

        style = Style(
            deformed=deformed, mirror=mirror, slice=slice, view=view,
            nodal=nodal, cracks=cracks, limits=limits, above=above,
        )  # fmt: skip
        path = self.folder / f"plot_{name}.gif" if file is None else Path(file)
        save_animation(self, name, path, style, x=x, y=y)
        return path

    def __repr__(self) -> str:
        try:
            summary = self.summary
        except InputError:
            return f"<Result {self.folder}: unreadable>"
        return f"<Result {self.folder}: {summary['status']}, {summary['steps']} steps>"

    def _repr_html_(self) -> str:
        from dmodel.plot.card import result_card

        return result_card(self)


def _opened(run: Run) -> StoredResult:
    return run if isinstance(run, StoredResult) else StoredResult(run)


def _saved(figure: "Figure", file: str | Path | None) -> "Figure":
    from dmodel.plot.figures import save_figure

    if file is not None:
        save_figure(figure, Path(file))
    return figure
