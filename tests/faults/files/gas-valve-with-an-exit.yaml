# status: passed
# A gas's valve may have an `exit` and `vertices`. From rest, Δp = (1 + 0.3)ρV²/2 gives 0.239 kg/s.
fluid: {gas: air, temperature: 20 degC}
reservoirs: {a: {level: 0 m, pressure: 500 Pa}, b: {level: 0 m}}
valves: {v: {type: manual, from: a, to: b, k: 0.3, diameter: 100 mm, exit: true, vertices: [[1, 2]]}}
expect: {valves.v.mass_flow: 0.239 kg/s ± 1 %}
