# status: passed
# The gas pays for its speed in the narrow pipe. By Bernoulli, 0.103 kg/s flows.
fluid: {gas: air, temperature: 20 degC}
boundaries: {gauge: {pressure: 2000 Pa}, sky: {}}
junctions: {joint: {}}
pipes:
  wide: {from: gauge, to: joint, length: 1 m, diameter: 100 mm, material: steel}
  narrow: {from: joint, to: sky, length: 1 m, diameter: 50 mm, material: steel, fittings: [reducer]}
expect: {pipes.wide.mass_flow: 0.103 kg/s ± 2 %}
