# status: passed
# From rest, Δp = (1 + 0.5 + fL/D)ρV²/2.
fluid: {gas: air, temperature: 20 degC}
reservoirs: {vessel: {level: 0 m, pressure: 2000 Pa}}
boundaries: {sky: {}}
pipes: {vent: {from: vessel, to: sky, length: 2 m, diameter: 100 mm, material: steel, fittings: [entrance_sharp]}}
expect: {pipes.vent.mass_flow: 0.398 kg/s ± 1 %}
