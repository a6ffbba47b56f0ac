"""What `dmodel check` says of the symbols that it has derived."""

from collections.abc import Iterator, Sequence

from dmodel.fracture.cells import excess_of
from dmodel.fracture.data_sheet import DataSheet
from dmodel.fracture.derivation import Law

_SHOWN = ("Y0", "m_d", "p_d", "c_d", "H_d", "r_d", "s_d", "K_h", "eta_v")


def _listed(values: Sequence[float]) -> str:
    return f"{values[0]:g}" if len(set(values)) == 1 else f"[{', '.join(f'{v:g}' for v in values)}]"


def _origin(sheet: DataSheet) -> str:
    values = f"in {sheet.kind.stressing} with E = {sheet.E:g}"
    if sheet.is_strength_given:
        return (
            f"tensile strength {sheet.strength:g} and fracture energy {sheet.energy:g}, {values},"
        )
    return (
        f"the band sets the tensile strength to {sheet.strength:.4g}, which holds only for a part "
        f"that is cracked already; it and fracture energy {sheet.energy:g}, {values},"
    )


def _cells(sheet: DataSheet, size: float, is_corrected: bool) -> str:
    excess = excess_of(sheet, size)
    if not is_corrected:
        return (
            f"cells of size {size:.3g} add about {excess:.0%} to the fracture energy, mostly in "
            "the tail of the softening; half the size adds half of that"
        )
    said = (
        f"cells of size {size:.3g} would add about {excess:.0%} to the fracture energy, so each "
        "cell's symbols come from that much less"
    )
    if sheet.energy / (1.0 + excess) < sheet.least_energy():
        said += ". The band is too wide for all of that, and is narrowed for the rest"
    return said


def describe_laws(laws: Sequence[Law], cell_size: float, is_corrected: bool) -> Iterator[str]:
    """`cell_size` is that of the cells in which the crack is expected."""
    for law in dict.fromkeys(laws):
        if (sheet := law.sheet) is None:
            continue
        p, split = law.parameters, f"closure = {str(sheet.kind.closure).lower()}"
        if sheet.kind.by_stress:
            split = f'split = "stress", friction = {p.friction:g}, m_c = {p.m_c:g}'
        yield f"{_origin(sheet)} give"
        yield "  " + ", ".join(f"{key} = {getattr(p, key):g}" for key in _SHOWN) + ","
        yield f"  {split}, gradient = {_listed(law.gradient)}, penalty = {_listed(law.penalty)}"
        if sheet.is_strength_given:
            yield f"  the band is {sheet.band:g}; the widest possible is {sheet.widest_band():g}"
        yield f"  {_cells(sheet, cell_size, is_corrected)}"
