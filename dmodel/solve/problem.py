"""All that the solver knows of what it solves: a residual R(q, t) with a memory of its past.

Vectors are flat, and hold this rank's rows. The problem scales them, so that q and R both have
the unit sqrt(energy), and the Jacobian's diagonal is of order 1 where the body is sound.
"""

from typing import Any, NamedTuple, Protocol

from mpi4py import MPI
from numpy.typing import NDArray

from dmodel.system.clock import Clock

type Array = NDArray[Any]
type Increment = Any  # what stays fixed during a step; only the problem looks inside


class Equilibrium(Protocol):
    """A converged state. It is immutable."""

    @property
    def time(self) -> float: ...

    @property
    def dissipated(self) -> float: ...


class Guess(NamedTuple):
    time: float
    q: Array
    memory: Any  # where the problem's own local solvers start


class Iterate(NamedTuple):
    """The problem at one guess, in equilibrium or not."""

    increment: Increment
    guess: Guess
    residual: Array
    energy: float  # the size of the energies in play, for relative tolerances
    details: Any  # for the problem's own use
    regime: int = 0  # it changes when the stiffness jumps by far, as when a node meets a tool
    hidden_size: float = 0.0  # of what is no unknown but adds round-off likewise: a tool's travel


class Reading(NamedTuple):
    """One point on the curve of each support and load. It is the same on all ranks."""

    displacements: Array  # zero for those that never move or load, as are the forces
    forces: Array
    reach: float  # the largest displacement of any node
    noise: float  # a force that is too small to matter
    closing: float = 0.0  # the part of it that stands for the kink where a gap closes


class Jacobian(Protocol):
    """dR / dq. Its rows come in blocks of equal size."""

    matrix: Any  # PETSc's, which need only multiply
    block_size: int
    row_starts: Array  # of this rank's rows of blocks
    columns: Array
    assembled_rows: Array  # those that the last linearisation has changed
    fields: dict[str, slice]  # of a block, for multigrid
    dimension: int  # of the mesh
    separator: int  # the nodes in a cut through the mesh, which tell what factors cost

    def blocks(self, rows: Array) -> Array:
        """Those in these rows, as (entry, row, column)."""

    def soft_modes(self, field: str) -> Array:
        """Its changes that cost no energy of gradients, as (block, component, mode)."""


class Problem[State: Equilibrium](Protocol):
    """Every method is collective. `evaluate` and `state_of` may raise `StepFailure`."""

    comm: MPI.Comm
    clock: Clock
    duration: float
    corners: Array  # the times at which the rate of a load jumps
    is_viscous: bool

    @property
    def jacobian(self) -> Jacobian: ...

    def increment(
        self, last: State, dt: float, before: State | None = None, accuracy: float = 0.0
    ) -> Increment:
        """With dt = 0 the memory is frozen.

        Given a state `before`, it is of second order, and R need have no more than that accuracy.
        """

    def guess(self, before: State, last: State, ratio: float) -> Guess:
        """Beyond `last`, by `ratio` times its distance from `before`."""

    def evaluate(self, increment: Increment, guess: Guess) -> Iterate: ...

    def linearise(self, x: Iterate, *, is_exact: bool) -> None:
        """Make `jacobian` that of x. If it need not be exact, parts that hardly changed stay."""

    def forget_tangents(self) -> None:
        """After a solve that failed, whose iterates may have been far from any solution."""

    def is_smooth(self, x: Iterate) -> bool:
        """Whether the residual has neither kinks nor softening there."""

    def has_tangent(self, x: Iterate) -> bool:
        """Whether a small change of the loads has a linear response."""

    def load_change(self, x: Iterate, later: float) -> Array:
        """What the loads of a later time add to R, to first order. After `linearise`."""

    def dissipation(self, x: Iterate, later: float) -> tuple[float, Array, float]:
        """The dissipated energy, its gradient by q, and what those later loads add to it."""

    def state_of(self, x: Iterate, previous: State | None) -> State: ...

    def after_jump(self, previous: State, state: State) -> tuple[State, float]:
        """With the energy that the jump released booked as viscous; and its share of the work."""

    def stage_end(self, state: State) -> float:
        """The first corner that has not been reached so far, or else the duration."""

    def time_scale(self, time: float) -> float:
        """What the length of a step at that time is measured against."""

    def reading(self, state: State) -> Reading: ...

    def departure(self, state: State, guess: Guess) -> tuple[float, Array]:
        """The largest distance of the memory from that of the guess, and its place."""

    def place(self, vector: Array) -> Array:
        """Where a residual or a mode is largest, for messages."""

    def random_vector(self) -> Array:
        """The same on any number of ranks."""

    def is_uniform(self, state: State) -> bool:
        """Whether nothing but the solver's noise could choose between branches."""

    def lies_in_a_crack(self, state: State, mode: Array) -> bool:
        """Whether the mode is a snap of cracked material, and no choice of a place."""


def dot(comm: MPI.Comm, a: Array, b: Array) -> float:
    """Collective."""
    return float(comm.allreduce(float(a @ b)))


def largest(comm: MPI.Comm, a: Array) -> float:
    """In magnitude. Collective."""
    return float(comm.allreduce(float(abs(a).max(initial=0.0)), MPI.MAX))
