"""What to say of an unknown key or keyword: the right spelling, the name that it has here, or how the thing differs.

A hint applies to a record that has all of the hint's `fields`, and no field of the name that was typed. So adding a
field of that name turns the hint off. Where two hints apply, the earlier one is given.
"""

from collections.abc import Collection
from typing import NamedTuple

from pipenet.messages import closest, suggestion
from pipenet.physics.catalogues.fittings import FITTINGS
from pipenet.physics.catalogues.names import normal


class Hint(NamedTuple):
    names: str
    fields: str
    """Those that a record must have. The first is the one that the user most likely needs."""
    text: str = ""
    """How the quantity differs. With none, each name means exactly the first field."""


_INSIDE = "`diameter` is the inside diameter"
_K_ON_VELOCITY = "`k` is a loss coefficient, in velocity heads"
_GAUGE = '`pressure` is gauge unless its unit says otherwise, as in "2 bara".'
_HINTS = (
    # Bores and walls
    Hint("d", "diameter bore discharge_coefficient", "A meter's hole is `bore`, and the line's bore is `diameter`."),
    Hint("hole_diameter orifice_diameter throat_diameter", "bore discharge_coefficient"),
    Hint("bore id inside_diameter internal_diameter inner_diameter inside_dia dia d", "diameter"),
    Hint(
        "wall wall_thickness thickness",
        "diameter schedule layers",
        f"{_INSIDE}: the outside one less twice the wall. For its heat loss, the wall goes under `layers`.",
    ),
    Hint(
        "outside_diameter outer_diameter external_diameter od wall wall_thickness thickness",
        "diameter schedule",
        f"{_INSIDE}: the outside one less twice the wall. Give that, or `size` and `schedule`.",
    ),
    Hint("outside_diameter outer_diameter external_diameter od", "diameter", f"{_INSIDE}, so take off twice the wall."),
    Hint(
        "nominal_diameter nominal_size nps dn nb nominal_bore pipe_size",
        "size schedule",
        f"A nominal size is `size`, with a `schedule`. {_INSIDE}, which differs from it.",
    ),
    Hint("size nominal_diameter nominal_size nps dn", "diameter kv", "Give `diameter`, the bore that `k` is on."),
    Hint("size nominal_diameter nominal_size nps dn", "diameter", f"{_INSIDE}, which differs from a nominal size."),
    Hint("radius inside_radius", "diameter", f"{_INSIDE}, which is twice the radius."),
    Hint("sch", "schedule size"),
    Hint("sdr dr", "schedule size", "A dimension ratio is part of `schedule`, as in PE IPS DR 11."),
    Hint(
        "fanning_factor fanning fanning_friction_factor",
        "friction_factor",
        "`friction_factor` is Darcy's, which is four times Fanning's.",
    ),
    Hint("darcy_factor darcy darcy_friction_factor moody_factor", "friction_factor"),
    Hint(
        "f friction lambda",
        "friction_factor",
        "A fixed factor is `friction_factor`. It is Darcy's, four times Fanning's.",
    ),
    Hint(
        "relative_roughness", "roughness", "`roughness` is absolute: the relative roughness times the inside diameter."
    ),
    Hint("absolute_roughness epsilon eps ks", "roughness hazen_williams"),
    Hint("c", "hazen_williams", "The Hazen-Williams C is `hazen_williams`. Chézy's C has no field."),
    Hint("c_factor c_value hazen_williams_c hw", "hazen_williams"),
    Hint("n manning_n mannings_n", "manning"),
    Hint("strickler", "manning", "`manning` is Manning's n, which is one over Strickler's coefficient."),
    Hint(
        "equivalent_length l_over_d l/d le/d",
        "length fittings",
        "`length` is the pipe's own. Give the rest as `fittings: [{equivalent_length: 5 m}]` or `[{l_over_d: 30}]`.",
    ),
    # Losses
    Hint(
        "k minor_loss minor_losses loss_coefficient k_factor",
        "fittings roughness",
        "Give a loss coefficient as `fittings: [{k: 2.5}]`. A wall's roughness is `roughness`.",
    ),
    Hint("loss_coefficient zeta minor_loss", "k"),
    Hint("kvs", "kv"),
    Hint("flow_coefficient", "cv kv", "Give `cv` in US gpm at 1 psi, or `kv` in m³/h at 1 bar."),
    Hint(
        "kv kvs cv flow_coefficient",
        "k",
        f"{_K_ON_VELOCITY}, and no flow coefficient. For a Kv or a Cv, add a link under `valves`.",
    ),
    Hint(
        "kv kvs cv flow_coefficient",
        "fittings roughness",
        "Give a Kv or a Cv as `fittings: [{kv: 40}]` or `[{cv: 46}]`. For a one-way pipe, give `check_valve: true`.",
    ),
    Hint("l/d le/d", "l_over_d"),
    Hint("l_over_d l/d le/d equivalent_length", "k", f"{_K_ON_VELOCITY}: the friction factor times L/D."),
    Hint(
        "cd c",
        "discharge_coefficient",
        "`discharge_coefficient` is the C of ISO 5167, which leaves out the velocity of approach, 1/√(1 − β⁴).",
    ),
    Hint(
        "cd discharge_coefficient",
        "k",
        f"{_K_ON_VELOCITY}. For a hole with a known Cd, add a link of type `orifice` to the `fittings` section.",
    ),
    Hint("k coefficient", "k_factor", 'A sprinkler\'s K is `k_factor`, with its unit, such as "80 L/min/bar^0.5".'),
    Hint(
        "k k_factor coefficient",
        "flow at exponent",
        "Give the `flow` that passes `at` a pressure. A K of 80 is 80 L/min at 1 bar.",
    ),
    Hint("quantity qty number", "count curve", "`count` is the number of identical pumps in parallel."),
    Hint("quantity qty number", "count"),
    Hint("position travel", "opening kv"),
    Hint("setpoint set_point", "setting"),
    Hint("pressure_drop dp", "pressure_loss"),
    Hint("pressure_loss dp", "pressure_drop"),
    # Pumps
    Hint(
        "power motor_power rated_power brake_power input_power electric_power bhp",
        "hydraulic_power shaft_power",
        "`hydraulic_power` is what reaches the fluid: the shaft power times the pump's efficiency. With a `curve`, "
        "what the pump takes is `shaft_power`. A motor's rating is more than either, and does not fix the flow.",
    ),
    Hint(
        "flow_rate flowrate q volume_flow rated_flow capacity",
        "flow curve head",
        "`flow` holds whatever the head is. A centrifugal pump's duty point is `curve: [[60 L/min, 30 m]]`.",
    ),
    Hint(
        "height lift", "head elevation curve", "What it adds is its `curve` or `head`. Where it stands is `elevation`."
    ),
    Hint("diameter impeller_diameter", "impeller", "The impeller's diameter is `impeller`, beside a `rated_impeller`."),
    Hint("npshr", "npsh_required"),
    Hint("npsha", "npsh_available"),
    Hint(
        "npsh npsha npsh_available",
        "npsh_required",
        "`npsh_required` is the pump's own need. The NPSH available is a result.",
    ),
    Hint(
        "min_speed max_speed minimum_speed maximum_speed variable_speed vfd vsd set_point setpoint",
        "holds speed",
        "A variable-speed pump has `holds: {node, pressure}`, and `min_speed` and `max_speed` go inside that.",
    ),
    Hint(
        "rpm frequency",
        "speed rated_speed",
        "`speed` is a share of the rated speed, such as 90 %, or is in rpm beside a `rated_speed`.",
    ),
    Hint(
        "overall_efficiency total_efficiency wire_to_water_efficiency",
        "efficiency motor_efficiency",
        "`efficiency` is the pump's alone: the hydraulic power over the shaft power. The rest is `motor_efficiency` "
        "and `drive_efficiency`.",
    ),
    # Nodes
    Hint(
        "head total_head water_level surface_level",
        "level pressure",
        "`level` is the height of the surface above the datum. It is the head if there is no `pressure` on it.",
    ),
    Hint(
        "level water_level initial_level head",
        "depth elevation",
        "`depth` is the liquid's height above the floor, and `elevation` the floor's above the datum.",
    ),
    Hint(
        "min_level minimum_level max_level maximum_level",
        "min_depth max_depth",
        "`min_depth` and `max_depth` are measured from the tank's floor, not from the datum.",
    ),
    Hint(
        "head level", "demand elevation", "A junction's own height is `elevation`. For a known head, use a reservoir."
    ),
    Hint(
        "pressure",
        "demand elevation",
        "A junction's pressure is a result. For a known one, use a boundary or a reservoir.",
    ),
    Hint("height z", "level", "The height of the surface is `level`, and that of the outlet is `elevation`."),
    Hint(
        "height",
        "depth elevation",
        "The floor's height is `elevation`, the liquid's is `depth`, and the wall's is `max_depth`.",
    ),
    Hint("z elev height altitude", "elevation"),
    Hint("base_demand outflow consumption", "demand emitter"),
    Hint(
        "flow flow_rate flowrate q inflow supply",
        "demand emitter",
        "`demand` is the flow that leaves the network here. An inflow is a negative demand.",
    ),
    Hint("flow_rate flowrate q volume_flow", "flow"),
    Hint("mass_flow", "flow", "`flow` also takes a mass flow, such as 2 kg/s."),
    Hint("absolute_pressure", "pressure molar_mass", _GAUGE),
    Hint("absolute_pressure", "pressure temperature", "`pressure` is absolute here."),
    Hint("absolute_pressure", "pressure", _GAUGE),
    Hint("start from_node node1 start_node", "from"),
    Hint("end to_node node2 end_node", "to"),
    Hint("coordinates position", "xy"),
    # Fluids
    Hint(
        "kinematic_viscosity dynamic_viscosity nu mu",
        "viscosity density",
        "`viscosity` takes either kind, and tells them apart by the unit: cP or cSt.",
    ),
    Hint("rho", "density"),
    Hint("plastic_viscosity", "viscosity", "Beside `yield_stress`, `viscosity` is the plastic viscosity."),
    Hint("n power_law_index flow_behavior_index", "flow_index"),
    Hint(
        "sg relative_density gas_gravity",
        "specific_gravity molar_mass",
        "`specific_gravity` is a liquid's, against water. For a gas's, give that times 28.96 g/mol as `molar_mass`.",
    ),
    Hint("molecular_weight mw", "molar_mass"),
    Hint("z z_factor", "compressibility"),
    Hint("cp", "specific_heat"),
    Hint(
        "k gamma",
        "heat_capacity_ratio consistency",
        "Give `heat_capacity_ratio` for cp/cv, `conductivity` for heat, `consistency` for a power law's K, or "
        "`specific_weight` for ρg.",
    ),
    Hint("api api_gravity", "specific_gravity", '`specific_gravity` also takes degrees API, such as "35 API".'),
    Hint("saturation_pressure", "vapor_pressure"),
    Hint("temp", "temperature"),
    # Heat and time
    Hint(
        "temperature temp",
        "supply_temperature",
        "A node's temperature is a result. That of what enters the network here is `supply_temperature`.",
    ),
    Hint(
        "temperature temp",
        "ambient_temperature",
        "`ambient_temperature` is that around the pipes. The fluid's is `fluid.temperature`, or a node's "
        "`supply_temperature`.",
    ),
    Hint(
        "u u_value heat_transfer_coefficient",
        "heat_loss_coefficient",
        "`heat_loss_coefficient` is for each metre of pipe: U times the perimeter that U is for.",
    ),
    Hint("insulation", "layers", "Insulation goes under `layers`, after the pipe's own wall."),
    Hint(
        "time_step timestep dt",
        "step hydraulic_step",
        "`step` is the interval between reported times. The solver chooses its own steps, except that `method: "
        "epanet` takes a `hydraulic_step`.",
    ),
    Hint("time_step timestep interval", "step factors"),
    Hint("multipliers", "factors"),
    Hint(" ".join(FITTINGS), "type count", "A fitting's name goes under `type`, as in {type: elbow_90, count: 4}."),
    # Sections
    Hint("links", "pipes pumps valves", "Links go under `pipes`, `fittings`, `pumps` or `valves`."),
    Hint("nodes", "junctions reservoirs", "Nodes go under `junctions`, `reservoirs`, `tanks` or `boundaries`."),
    Hint("fans blowers compressors circulators", "pumps pipes", "A fan or a compressor goes under `pumps`."),
    Hint("ducts hoses tubes", "pipes pumps", "A duct, a hose or a tube goes under `pipes`."),
    Hint("dampers", "valves pipes", "A damper goes under `valves`, as `type: manual` with its `k` and `diameter`."),
    Hint("sprinklers emitters", "junctions pipes", "A sprinkler is the `emitter` of a junction."),
    Hint("hydrants demands", "junctions pipes", "What a junction draws is its `demand`, or else its `emitter`."),
    Hint(
        "equipment coils heat_exchangers chillers boilers radiators strainers filters meters orifices",
        "fittings pipes",
        "These go under `fittings`, with a `type` such as equipment, heat_exchanger or orifice.",
    ),
    Hint("friction_rate friction_gradient hydraulic_gradient gradient unit_headloss", "pressure_gradient"),
)

_BALANCING = "balancing balance manual_balancing static_balancing circuit_setter drv double_regulating regulating "
_BALANCING += "commissioning lockshield"
_LIMITING = "picv pressure_independent pressure_independent_control automatic_balancing auto_balancing "
_LIMITING += "dynamic_balancing flow_limiter flow_limiting constant_flow flow_regulator"
_THROTTLING = "gate ball globe butterfly needle plug diaphragm angle isolation isolating shutoff shut_off stop sluice "
_THROTTLING += "throttle throttling tcv control two_way 2_way motorized motorised solenoid trv thermostatic damper"
_IN_VALVES = "goes under `valves`"
# Here `names` are values that the trades use, and `fields` are keywords that the field must take.
_WORD_HINTS = (
    Hint(
        _BALANCING,
        "manual flow_control",
        "A balancing valve is `type: manual`, with the `kv` or `cv` of its setting, which `find` can solve for. One "
        "that holds its flow by itself is `type: flow_control`.",
    ),
    Hint(_LIMITING, "flow_control manual", "A valve that holds a flow is `type: flow_control`, with that `setting`."),
    Hint(
        _THROTTLING,
        "manual flow_control",
        "A valve at a fixed opening is `type: manual`, with its `kv`, `cv` or `k`, and any `opening`.",
    ),
    Hint(
        "three_way 3_way mixing diverting",
        "manual flow_control",
        "A three-way valve is two of `type: manual` that meet at a junction, each with its own `opening`.",
    ),
    Hint("dpcv differential_pressure_control dp_control", "differential_pressure manual"),
    Hint("non_return nonreturn one_way swing_check lift_check foot reflux", "check manual"),
    Hint("safety safety_relief pressure_relief srv", "relief manual"),
    Hint("back_pressure backpressure sustaining", "pressure_sustaining manual"),
    Hint("reducing regulator pressure_regulator pressure_regulating", "pressure_reducing manual"),
    Hint(
        "backflow_preventer backflow rpz double_check",
        "check manual",
        "A backflow preventer is `type: check`, with its `cracking_pressure`.",
    ),
    Hint(
        "float altitude",
        "manual flow_control",
        "A tank stops filling by itself at its `max_depth`. For another level, shut a `manual` valve by a control.",
    ),
    Hint("gpv general_purpose", "manual flow_control", "A curve of loss goes under `fittings`, as `type: equipment`."),
    Hint("reducer expander enlarger contraction expansion enlargement diffuser transition", "area_change loss"),
    Hint("orifice_plate restriction restrictor restriction_orifice", "orifice loss"),
    Hint(
        "coil chiller boiler radiator heater cooler evaporator condenser fan_coil fcu ahu exchanger hx",
        "equipment heat_exchanger",
        "For its pressure drop alone, give `type: equipment`. With its heat as well, give `type: heat_exchanger`.",
    ),
    Hint(
        "strainer filter meter water_meter softener",
        "equipment loss",
        "Give `type: equipment` with the `pressure_drop` at a `flow`, or `type: loss` with a `k`.",
    ),
    Hint(
        "elbow bend tee entrance exit",
        "loss area_change",
        "List it in its pipe's `fittings`, by a name from `pipenet list fittings`, or give `type: loss` and a `k`.",
    ),
    Hint(
        f"{_BALANCING} {_THROTTLING} valve",
        "loss area_change",
        f"A valve {_IN_VALVES}, as `type: manual` with its `kv`, `cv` or `k`.",
    ),
    Hint(_LIMITING, "loss area_change", f"A valve that holds a flow {_IN_VALVES}, as `type: flow_control`."),
    Hint(
        f"{_BALANCING} control trv thermostatic",
        "elbow_90 globe_valve",
        "Its loss depends on its setting, so give the Kv or the Cv of that, as in {kv: 2.5}.",
    ),
    Hint(_LIMITING, "elbow_90 globe_valve", f"A valve that holds a flow {_IN_VALVES}, as `type: flow_control`."),
    Hint("on running opened", "open closed"),
    Hint("off shut stopped close standby", "closed open"),
    Hint(
        "hazen_williams hw h_w manning chezy_manning c_m",
        "colebrook swamee_jain",
        "That is chosen pipe by pipe: give `hazen_williams` or `manning` in place of `roughness`.",
    ),
    Hint(
        "darcy darcy_weisbach dw d_w moody",
        "colebrook swamee_jain",
        "A pipe with a `roughness` always follows Darcy-Weisbach. The Moody chart is `colebrook`, the default.",
    ),
)


def word_advice(word: str, known: Collection[str]) -> str:
    """A sentence or two for a trade's name of something that one of the known keywords stands for. Else nothing."""
    word = normal(word)
    bare = word.removesuffix("_valve")
    if bare != word and bare in known and "manual" in known:
        return f'Did you mean "{bare}"?'
    for hint in _WORD_HINTS:
        if bare in hint.names.split() and all(each in known for each in hint.fields.split()):
            return hint.text or f'Did you mean "{hint.fields.split()[0]}"?'
    return ""


def key_advice(name: str, known: Collection[str]) -> str:
    """A sentence or two for a name that is not among the known fields."""
    if (hint := _hint(name, known)) is None:
        return suggestion(name, known)
    return hint.text or f'Did you mean "{hint.fields.split()[0]}"?'


def meant_field(name: str, known: Collection[str]) -> str | None:
    """The field that an unknown name stands in for, so that its absence need not be a second error."""
    hint = _hint(name, known)
    return hint.fields.split()[0] if hint else closest(name, known)


def _hint(name: str, known: Collection[str]) -> Hint | None:
    if normal(name) in known:
        return None
    fitting = [hint for hint in _HINTS if all(field in known for field in hint.fields.split())]
    by_name = {each: hint for hint in reversed(fitting) for each in hint.names.split() if each not in known}
    # A misspelling of another quantity's name is that quantity too.
    match = normal(name) if normal(name) in by_name else closest(name, [*known, *(n for n in by_name if len(n) > 4)])
    return by_name.get(match or "")
