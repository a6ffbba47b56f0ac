"""The material for a user's own UFL forms."""

from pathlib import Path
from typing import Any

import numpy as np

from dmodel.case import Case, load_case, source_of
from dmodel.fracture.derivation import law_of
from dmodel.material.memory import PointStates, with_all_components
from dmodel.material.points import MaterialPoints, as_matrices
from dmodel.progress.lines import say
from dmodel.system.clock import Clock
from dmodel.system.errors import InputError, SolverError, StepFailure


def _require_one_law(case: Case) -> None:
    """What a run works out from its own mesh would be missing here, without a sign."""
    refusals = {
        "region: remove it": case.region,
        "crack: remove it": case.crack,
        "material.scatter: remove it": case.material.scatter,
        "material.expansion: remove it, and take the free strain out of E": case.material.expansion,
        "regularization.cell_correction: set it to false, and use cells fine enough to do "
        "without it": case.regularization.corrects_cells,
    }
    if found := [f"{source_of(case)}: {text}" for text, is_used in refusals.items() if is_used]:
        raise InputError("\n".join([*found, "A QuadratureMaterial has one law for all its cells."]))


def _size_of(E: Any, case: Case, dimension: int) -> int:
    """That of the material's tensors. A 2D mesh may give the strain along z too."""
    sizes = [3] if dimension == 3 or case.mesh.is_ring else [2] if _is_thin(case) else [2, 3]
    if (shape := getattr(E, "ufl_shape", None)) not in [(n, n) for n in sizes]:
        wanted = " or ".join(f"{n} x {n}" for n in sizes)
        raise InputError(f"E: on this mesh, with this mesh.plane, give a UFL tensor of {wanted}")
    return int(shape[0])


def _is_thin(case: Case) -> bool:
    return case.mesh.plane == "stress"


def _components(dbar: Any) -> list[Any]:
    if dbar is None:
        return []
    if getattr(dbar, "ufl_shape", None) == ():
        return [dbar]
    return [dbar[i] for i in range(len(dbar))]


class QuadratureMaterial:
    """The damage model at the Gauss points of your own DOLFINx mesh, for your own UFL forms.

    Under MPI, create it and call its methods on every rank.

    Args:
        mesh: a DOLFINx mesh in 2D or 3D.
        case: a `Case`, a case file or a bundled name. It gives [material], [regularization] and
            `mesh.plane`.
        E: the Green-Lagrange strain as a UFL tensor, of 2 x 2 or 3 x 3.
        dbar: the micromorphic fields as a UFL vector, or a list of UFL scalars. One is needed for
            each formula of the tuple that is not always zero.
        degree: that of the quadrature; twice the order of the cells integrates fully.

    Attributes:
        dx: the measure for all terms that hold one of the coefficients below.
        S: the second Piola-Kirchhoff stress, of the shape of E.
        d: the tuple d(D), as a list with an entry for each field of dbar.
        tangent: the derivative of the components of S and then d by those of E and then dbar. The
            order is xx, yy, xy, or xx, yy, zz, xy, xz, yz; a shear column varies E_xy and E_yx.
        D: the damage tensor, a quadrature function of 3 x 3.
        xi: the accumulated damage, a quadrature function.
        penalty: H_i, for each field of dbar.
        gradient: A_i, likewise.

    Example:
        >>> material = dmodel.QuadratureMaterial(mesh, "plate_with_hole", E, dbar)
        >>> residual = ufl.inner(material.S, ufl.derivative(E, w)) * material.dx + ...
        >>> jacobian = material.derivative(residual, w)
        >>> material.update(dt)  # before each assembly of the residual
        >>> material.commit()  # once the step has converged
    """

    def __init__(
        self, mesh: Any, case: Case | str | Path, E: Any, dbar: Any, degree: int = 2
    ) -> None:
        from dmodel.fem import forms  # only now, as it needs the solver
        from dmodel.fem.gauss_points import GaussPoints, owned_cells, quadrature_function
        from dmodel.system.parallel import together

        with together(mesh.comm):
            case = case if isinstance(case, Case) else load_case(case)
            _require_one_law(case)
            if not isinstance(degree, int) or degree < 1:
                raise InputError(f"degree {degree}: give a whole number of 1 or more")
            size, fields = _size_of(E, case, mesh.geometry.dim), _components(dbar)
            law, formulas = law_of(case, mesh.geometry.dim), case.regularization.formulas()
            is_thin = size == 2 and _is_thin(case)
            material = MaterialPoints(
                [law.parameters], formulas, law.penalty, size, plane_stress=is_thin
            )
            if len(fields) != len(material.solved_fields):
                raise InputError(
                    f"dbar has {len(fields)} fields; give {len(material.solved_fields)} for model "
                    f"{case.regularization.model} and this E, one for each formula of the tuple "
                    "that is not always zero"
                )
        if law.notice and mesh.comm.rank == 0:
            say(f"warning: {law.notice}")
        self.penalty = tuple(law.penalty[i] for i in material.solved_fields)
        self.gradient = tuple(law.gradient[i] for i in material.solved_fields)

        self._strain, laws = forms.point_row(E, fields), np.zeros(len(owned_cells(mesh)))
        self._points = points = GaussPoints(mesh, degree, self._strain, material, laws, Clock())
        self.dx, self.tangent = forms.measure(mesh, degree), points.tangent
        self.S, self.d = forms.split_response(points.response, size)
        self.D, self._D_rows = quadrature_function(mesh, degree, 3, 3)
        self.xi, self._xi_rows = quadrature_function(mesh, degree)

        self._state = self._committed = PointStates.intact(len(points.region), size)
        self._strain_rows = self._committed_strain = np.zeros_like(points.response_rows)
        self.restore()

    def _solve(self, strain: Any, start: PointStates, dt: float) -> None:
        points, rows = self._points, start.rows.copy()
        points.update(strain, self._committed.rows, dt, state=rows, tangent=points.tangent_rows)
        self._state, self._strain_rows = PointStates(rows), strain
        self._D_rows[:] = as_matrices(with_all_components(self._state.D))
        self._xi_rows[:] = self._state.xi
        for function in (points.response, points.tangent, self.D, self.xi):
            function.x.scatter_forward()

    def derivative(self, form: Any, w: Any) -> Any:
        """The derivative of a form by the function w, also through `S` and `d`.

        It takes `D` and `xi` as fixed, so Newton's method slows on a form that holds them.
        """
        from dmodel.fem.forms import total_derivative

        return total_derivative(form, w, self._points.response, self.tangent, self._strain)

    def update(self, dt: float) -> None:
        """Solve every point for E and dbar as they are now, a time dt after the committed state.

        Raises:
            SolverError: on every rank, if a point has no solution. The coefficients are then
                those of `restore`; try a shorter step.
        """
        dt = float(dt)
        if not dt >= 0.0:
            raise InputError(f"dt {dt}: give a time of 0 or more; with 0 no damage grows")
        try:
            self._solve(self._points.strain(), self._state, dt)
        except StepFailure as failure:
            self.restore()
            place = ", ".join(f"{x:g}" for x in np.asarray(failure.place))
            raise SolverError(f"{failure} near ({place}); try a shorter step") from None

    def commit(self) -> None:
        """Let the next step begin from the last `update`."""
        self._committed, self._committed_strain = self._state, self._strain_rows

    def restore(self) -> None:
        """Go back to the last `commit`, with its stress and the tangent of unloading."""
        self._solve(self._committed_strain, self._committed, 0.0)
