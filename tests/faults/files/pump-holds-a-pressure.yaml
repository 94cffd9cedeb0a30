# status: passed | warns: max_speed
# The pump gives s²·53.33 m − 13.33 m·(Q/20 L/s)², and must give 25 m. At 35 L/s it is at full speed, and gives only 12.5 m.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP}
patterns: {day: {step: 1 h, factors: [10, 20, 35]}}
reservoirs: {well: {level: 0 m}}
junctions: {town: {demand: {base: 1 L/s, pattern: day}}}
pumps: {P: {from: well, to: town, curve: [[20 L/s, 40 m]], holds: {node: town, pressure: 245.166 kPa}}}
simulation:
  duration: 150 min
  step: 30 min
  expect_at:
    30 min: {pumps.P.speed: 72.887 % ± 0.05 %, junctions.town.head: 25 m ± 0.01 %}
    90 min: {pumps.P.speed: 84.779 % ± 0.05 %, junctions.town.head: 25 m ± 0.01 %}
    150 min: {pumps.P.speed: 100 % ± 0.01 %, junctions.town.head: 12.5 m ± 0.01 %}
