# The gas grows from 1 to 1.6 m³ at one temperature, so 5 bara falls to 3.125. The level falls from 1 m to 0.4 m.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
tanks: {vessel: {elevation: 0 m, depth: 1 m, area: 1 m^2, gas_cushion: {volume: 1 m^3, pressure: 5 bara, exponent: 1}}}
junctions: {tap: {demand: 1 L/s}}
pipes: {line: {from: vessel, to: tap, length: 1 m, diameter: 100 mm, friction_factor: 0}}
simulation: {duration: 10 min, expect_at: {end: {junctions.tap.pressure: 215.098 kPa ± 0.01 %}}}
