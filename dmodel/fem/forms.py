"""The two weak forms and their linearisation, over what the material gives at Gauss points.

`w` holds u and then dbar. `response` holds S and then d(D). `tangent` is the derivative of
the response by `point_strain`. A `metric` makes the gradient term depend on the direction.
"""

from typing import Any

import ufl

type Expr = Any

_COMPONENTS = {2: [(0, 0), (1, 1), (0, 1)], 3: [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]}


def _dimension(w: Expr) -> int:
    return int(w.ufl_function_space().ufl_domain().geometric_dimension)


def split(w: Expr) -> tuple[Expr, list[Expr]]:
    """u and dbar."""
    dimension = _dimension(w)
    u = ufl.as_vector([w[i] for i in range(dimension)])
    return u, [w[i] for i in range(dimension, len(w))]


def _split_response(response: Expr, dimension: int) -> tuple[Expr, list[Expr]]:
    """The stress S as a tensor, and the tuple d(D)."""
    components, axes = _COMPONENTS[dimension], range(dimension)
    S = [[response[components.index((min(i, j), max(i, j)))] for j in axes] for i in axes]
    return ufl.as_tensor(S), [response[i] for i in range(len(components), len(response))]


def deformation_gradient(w: Expr) -> Expr:
    u, _ = split(w)
    return ufl.Identity(len(u)) + ufl.grad(u)


def green_strain(w: Expr) -> Expr:
    """(F^T F - I) / 2, in the form that keeps its digits at small strain."""
    H = ufl.grad(split(w)[0])
    return (H + H.T + H.T * H) / 2


def _green_strain_change(w: Expr, dw: Expr) -> Expr:
    return ufl.sym(deformation_gradient(w).T * ufl.grad(split(dw)[0]))


def _row(E: Expr, w: Expr) -> Expr:
    return ufl.as_vector([E[ij] for ij in _COMPONENTS[_dimension(w)]] + split(w)[1])


def point_strain(w: Expr) -> Expr:
    """What the material is given: E and dbar."""
    return _row(green_strain(w), w)


def point_strain_change(w: Expr, dw: Expr) -> Expr:
    return _row(_green_strain_change(w, dw), dw)


def _gradients(a: Expr, b: Expr, metric: Expr) -> Expr:
    """Grad a . Grad b"""
    return ufl.dot(ufl.grad(a) if metric is None else metric * ufl.grad(a), ufl.grad(b))


def _virtual_work(
    w: Expr, response: Expr, dbar: list[Expr], H: Expr, A: Expr, metric: Expr
) -> Expr:
    """S : dE + sum_i H_i (dbar_i - d_i) ddbar_i + A_i Grad dbar_i . Grad ddbar_i"""
    test = ufl.TestFunction(w.ufl_function_space())
    S, d = _split_response(response, _dimension(w))
    work = ufl.inner(S, _green_strain_change(w, test))
    for i, ddbar_i in enumerate(split(test)[1]):
        work += H[i] * (dbar[i] - d[i]) * ddbar_i
        work += A[i] * _gradients(dbar[i], ddbar_i, metric)
    return work


def internal_work(w: Expr, response: Expr, H: Expr, A: Expr, metric: Expr = None) -> Expr:
    return _virtual_work(w, response, split(w)[1], H, A, metric)


def internal_work_change(
    w: Expr, response: Expr, tangent: Expr, H: Expr, A: Expr, metric: Expr = None
) -> Expr:
    """The material part, through the tangent, and the geometric part at fixed S."""
    test, trial = (
        ufl.TestFunction(w.ufl_function_space()),
        ufl.TrialFunction(w.ufl_function_space()),
    )
    response_change = tangent * point_strain_change(w, trial)
    S, _ = _split_response(response, _dimension(w))
    geometric = ufl.inner(S, ufl.grad(split(test)[0]).T * ufl.grad(split(trial)[0]))
    return _virtual_work(w, response_change, split(trial)[1], H, A, metric) + geometric


def external_work(space: Any, load: Expr) -> Expr:
    """Of a dead load: a body force or a traction."""
    return ufl.dot(load, split(ufl.TestFunction(space))[0])


def micromorphic_energy(w: Expr, response: Expr, H: Expr, A: Expr, metric: Expr = None) -> Expr:
    """psi_dbar: the energy of the penalty and of the gradient."""
    _, d = _split_response(response, _dimension(w))
    return sum(
        H[i] / 2 * (d[i] - dbar_i) ** 2 + A[i] / 2 * _gradients(dbar_i, dbar_i, metric)
        for i, dbar_i in enumerate(split(w)[1])
    )


def point_work(w: Expr, force: Expr) -> Expr:
    """Of anything that is conjugate to `point_strain`."""
    return ufl.dot(force, point_strain_change(w, ufl.TestFunction(w.ufl_function_space())))
