"""Each pipe's wave speed, as it is given or as it follows from its wall and the liquid."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipenet.analysis.surge.elements import about
from pipenet.arrays import Flags, Floats
from pipenet.case.case import Case
from pipenet.components.base import filled
from pipenet.components.pipes.fields import hydraulic_diameters
from pipenet.fields.table import Labels
from pipenet.messages import Finding, listed
from pipenet.physics import wave_speed
from pipenet.physics.catalogues.elasticity import bulk_modulus, wall_elasticity
from pipenet.physics.catalogues.sizes import wall_thickness


class WaveSpeeds:
    """Each array has an entry a pipe, with NaN where the case does not say."""

    def __init__(self, case: Case) -> None:
        self.case, self.table = case, case.tables["pipes"]
        self.is_derived: Flags = np.isnan(self.table.numbers["wave_speed"])

    @cached_property
    def liquid(self) -> tuple[float, str]:
        """Its bulk modulus, and any caution about it."""
        if given := self.case.settings.values["fluid"].get("bulk_modulus"):
            return given, ""
        fluid = self.case.conditions.thermal_fluid
        known = bulk_modulus(fluid.name, fluid.temperature, fluid.concentration) if fluid and fluid.name else None
        return known or (np.nan, "")

    @cached_property
    def materials(self) -> Labels:
        schedules, materials = self.table.labels["schedule"], self.table.labels["material"]
        pairs = Labels(schedules.codes, [each or "" for each in schedules.values]).paired(materials)
        return Labels(pairs.codes, [wall_elasticity(schedule or None, material) for schedule, material in pairs.values])

    @cached_property
    def bore(self) -> Floats:
        return np.where(self.table.labels["section"].given, np.nan, hydraulic_diameters(self.table))

    @cached_property
    def wall(self) -> Floats:
        sizes = self.table.labels["size"].paired(self.table.labels["schedule"])
        return filled(self.table.numbers["wall"], sizes.numbers(lambda size: wall_thickness(*size)))

    @cached_property
    def elastic_modulus(self) -> Floats:
        return filled(self.table.numbers["elastic_modulus"], self.materials.numbers(lambda each: each.modulus))

    @cached_property
    def poisson_ratio(self) -> Floats:
        return filled(self.table.numbers["poisson_ratio"], self.materials.numbers(lambda each: each.poisson_ratio))

    @cached_property
    def restraint(self) -> Floats:
        factors = wave_speed.thin_wall_factors(self.poisson_ratio)
        thin = factors["throughout"]
        for name, factor in factors.items():
            thin = np.where(self.table.labels["anchoring"].equals(name), factor, thin)
        return wave_speed.restraint_factor(self.bore, self.wall, self.poisson_ratio, thin)

    @cached_property
    def speed(self) -> Floats:
        if not self.is_derived.any():
            return self.table.numbers["wave_speed"]
        liquid = self.liquid[0], self.case.conditions.fluid.density
        derived = wave_speed.wave_speed(*liquid, self.bore, self.wall, self.elastic_modulus, self.restraint)
        return filled(self.table.numbers["wave_speed"], derived)

    def findings(self, needed: Flags) -> Iterator[Finding]:
        """What these pipes lack, and what is assumed for them."""
        if not (derived := needed & self.is_derived).any():
            return
        is_shaped = derived & np.isnan(self.bore)
        yield from about(
            self.case, "pipes", is_shaped, "error", "missing-field", "is not round, so give its `wave_speed`."
        )
        parts = {"wall": self.wall, "elastic_modulus": self.elastic_modulus, "poisson_ratio": self.poisson_ratio}
        lacking = np.isnan(np.array([*parts.values()])).T & (derived & ~is_shaped)[:, None]
        for lacks in np.unique(lacking[lacking.any(axis=1)], axis=0):
            fields = listed([f"`{name}`" for name, is_missing in zip(parts, lacks, strict=True) if is_missing])
            text = f"needs a `wave_speed` for the surge, or else its {fields}. `defaults.pipes` gives one to all."
            yield from about(self.case, "pipes", (lacking == lacks).all(axis=1), "error", "missing-field", text)
        if np.isnan(self.liquid[0]) and (derived & ~is_shaped & ~lacking.any(axis=1)).any():
            text = "fluid needs its `bulk_modulus`, such as 2.19 GPa, for the pipes that have no `wave_speed`"
            yield Finding("error", "missing-field", text, ("fluid",), True)
        if self.liquid[1]:
            yield Finding("note", "assumed-properties", self.liquid[1], ("fluid",), True)
        from_catalogue = derived & np.isnan(self.table.numbers["elastic_modulus"])
        for code in np.unique(self.materials.codes[from_catalogue]).tolist():
            if (material := self.materials.values[code]) and material.caution:
                name = self.table.names[int(np.argmax(from_catalogue & (self.materials.codes == code)))]
                yield Finding("note", "assumed-properties", material.caution, ("pipes", name), True)
