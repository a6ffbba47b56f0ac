"""The two weak forms and their linearisation, over what the material gives at Gauss points.

`w` holds u and then dbar. `response` holds S and then d(D). `tangent` is the derivative of
the response by `point_strain`. A `metric` makes the gradient term depend on the direction.
"""

from typing import Any, Literal, NamedTuple

import ufl
from ufl.algorithms import expand_derivatives

type Expr = Any
# What a 2D mesh gives the material along z: no strain, or that around the axis x = 0. With None
# the material is a plane one, and knows that itself.
type ThirdAxis = Literal["fixed", "hoop"] | None

_COMPONENTS = {2: [(0, 0), (1, 1), (0, 1)], 3: [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]}


def _dimension(w: Expr) -> int:
    return int(w.ufl_function_space().ufl_domain().geometric_dimension)


def split(w: Expr) -> tuple[Expr, list[Expr]]:
    """u and dbar."""
    dimension = _dimension(w)
    u = ufl.as_vector([w[i] for i in range(dimension)])
    return u, [w[i] for i in range(dimension, len(w))]


class Motion(NamedTuple):
    """A free logarithmic strain e is taken out of F, which leaves F_e = exp(-e) F = (1 + relief) F.

    F, E and S below are those of F_e, and energies stay per undeformed volume.
    """

    w: Expr
    third_axis: ThirdAxis = None
    relief: Expr = None

    @property
    def dimension(self) -> int:
        """That of the tensors."""
        return 3 if self.third_axis else _dimension(self.w)

    def gradient(self, dw: Expr) -> Expr:
        """The change of F with w."""
        u, _ = split(dw)
        H = ufl.grad(u)
        if self.third_axis:
            radius = ufl.SpatialCoordinate(dw.ufl_function_space().ufl_domain())[0]
            zz = u[0] / radius if self.third_axis == "hoop" else 0.0
            H = ufl.as_tensor([[H[0, 0], H[0, 1], 0.0], [H[1, 0], H[1, 1], 0.0], [0.0, 0.0, zz]])
        return H if self.relief is None else (1.0 + self.relief) * H

    def F_less_I(self) -> Expr:
        H = self.gradient(self.w)
        return H if self.relief is None else H + self.relief * ufl.Identity(self.dimension)


def split_response(response: Expr, dimension: int) -> tuple[Expr, list[Expr]]:
    """The stress S as a tensor, and the tuple d(D)."""
    components, axes = _COMPONENTS[dimension], range(dimension)
    S = [[response[components.index((min(i, j), max(i, j)))] for j in axes] for i in axes]
    return ufl.as_tensor(S), [response[i] for i in range(len(components), len(response))]


def deformation_gradient(m: Motion) -> Expr:
    return ufl.Identity(m.dimension) + m.F_less_I()


def green_strain(m: Motion) -> Expr:
    """(F^T F - I) / 2, in the form that keeps its digits at small strain."""
    H = m.F_less_I()
    return (H + H.T + H.T * H) / 2


def _green_strain_change(m: Motion, dw: Expr) -> Expr:
    return ufl.sym(deformation_gradient(m).T * m.gradient(dw))


def point_row(E: Expr, dbar: list[Expr]) -> Expr:
    return ufl.as_vector([E[ij] for ij in _COMPONENTS[E.ufl_shape[0]]] + dbar)


def contracted(A: Any, B: Any) -> Any:
    """A : B for arrays with a row of tensor components for each point."""
    products = A * B
    return products.sum(axis=1) + products[:, 2 + (A.shape[1] > 3) :].sum(axis=1)


def point_strain(m: Motion) -> Expr:
    """What the material is given: E and dbar."""
    return point_row(green_strain(m), split(m.w)[1])


def point_strain_change(m: Motion, dw: Expr) -> Expr:
    return point_row(_green_strain_change(m, dw), split(dw)[1])


def _gradients(a: Expr, b: Expr, metric: Expr) -> Expr:
    """Grad a . Grad b"""
    return ufl.dot(ufl.grad(a) if metric is None else metric * ufl.grad(a), ufl.grad(b))


def _virtual_work(
    m: Motion, response: Expr, dbar: list[Expr], H: Expr, A: Expr, metric: Expr
) -> Expr:
    """S : dE + sum_i H_i (dbar_i - d_i) ddbar_i + A_i Grad dbar_i . Grad ddbar_i"""
    test = ufl.TestFunction(m.w.ufl_function_space())
    S, d = split_response(response, m.dimension)
    work = ufl.inner(S, _green_strain_change(m, test))
    for i, ddbar_i in enumerate(split(test)[1]):
        work += H[i] * (dbar[i] - d[i]) * ddbar_i
        work += A[i] * _gradients(dbar[i], ddbar_i, metric)
    return work


def internal_work(m: Motion, response: Expr, H: Expr, A: Expr, metric: Expr = None) -> Expr:
    return _virtual_work(m, response, split(m.w)[1], H, A, metric)


def internal_work_change(
    m: Motion, response: Expr, tangent: Expr, H: Expr, A: Expr, metric: Expr = None
) -> Expr:
    """The material part, through the tangent, and the geometric part at fixed S."""
    space = m.w.ufl_function_space()
    test, trial = ufl.TestFunction(space), ufl.TrialFunction(space)
    response_change = tangent * point_strain_change(m, trial)
    S, _ = split_response(response, m.dimension)
    geometric = ufl.inner(S, m.gradient(test).T * m.gradient(trial))
    return _virtual_work(m, response_change, split(trial)[1], H, A, metric) + geometric


def total_derivative(form: Any, w: Expr, response: Expr, tangent: Expr, strain: Expr) -> Any:
    """Of any form by w, with the chain rule through a response to `strain`."""
    dw = ufl.Argument(w.ufl_function_space(), len(form.arguments()))
    strain_change = expand_derivatives(ufl.derivative(strain, w, dw))
    return ufl.derivative(form, w, dw) + ufl.derivative(form, response, tangent * strain_change)


def external_work(space: Any, load: Expr) -> Expr:
    """Of a dead load: a body force or a traction."""
    return ufl.dot(load, split(ufl.TestFunction(space))[0])


def micromorphic_energy(m: Motion, response: Expr, H: Expr, A: Expr, metric: Expr = None) -> Expr:
    """psi_dbar: the energy of the penalty and of the gradient."""
    _, d = split_response(response, m.dimension)
    return sum(
        H[i] / 2 * (d[i] - dbar_i) ** 2 + A[i] / 2 * _gradients(dbar_i, dbar_i, metric)
        for i, dbar_i in enumerate(split(m.w)[1])
    )


def point_work(m: Motion, force: Expr) -> Expr:
    """Of anything that is conjugate to `point_strain`."""
    return ufl.dot(force, point_strain_change(m, ufl.TestFunction(m.w.ufl_function_space())))


def measure(mesh: Any, degree: int) -> Any:
    return ufl.Measure("dx", mesh, metadata={"quadrature_degree": degree})


def across(mesh: Any, depth: Expr, is_ring: bool) -> Expr:
    """The thickness of a 2D body. That of a ring is its `depth`, 2 pi, times the radius."""
    return depth * ufl.SpatialCoordinate(mesh)[0] if is_ring else depth
