title: The dose that keeps 0.2 mg/L at the end of a spur
description: >
  The expected values are worked by hand. The water takes 3.927 h in the main and 8.727 h in the spur. The well dilutes
  it by 1 in 6, and it decays as exp(-1.2 t) with t in days.
fluid: {name: water, temperature: 15 degC}
quality:
  age: {}
  river: {trace: Works}
  chlorine: {bulk: {rate: -1.2 1/day}}
reservoirs:
  Works: {level: 60 m, quality: {chlorine: 1 mg/L}}
junctions:
  Village: {elevation: 20 m, demand: 5.5 L/s}
  Well: {elevation: 20 m, demand: -1 L/s}
  Farm: {elevation: 25 m, demand: 0.5 L/s, tags: far}
pumps:
  borehole: {from: Well, to: Village, curve: [[1 L/s, 20 m]]}
pipes:
  main: {from: Works, to: Village, length: 1 km, diameter: 300 mm, roughness: 0.1 mm}
  spur: {from: Village, to: Farm, length: 2 km, diameter: 100 mm, roughness: 0.1 mm}
find:
  - {vary: reservoirs.Works.quality.chlorine, until: junctions.@far.quality.chlorine, at_least: 0.2 mg/L}
expect:
  reservoirs.Works.quality.chlorine: 0.45184 mg/L  # 0.2 × 6/5 × exp(0.05 × 12.654)
  junctions.Farm.quality.age: 11.999 h  # 3.927 × 5/6 + 8.727
  junctions.Farm.quality.river: 83.333 %
simulation: {duration: 24 h, step: 2 h, outputs: [junctions.Farm.quality.age, junctions.Farm.quality.chlorine]}
