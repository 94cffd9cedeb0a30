# A rising main over a summit, whose pump loses power. It checks design limits only, and has no outside values.
title: Rising main
fluid: {name: water, temperature: 15 degC}
reservoirs: {sump: {level: 0 m, elevation: -2 m}, top: {level: 55 m, elevation: 50 m}}
junctions:
  station: {air_vessel: {gas_volume: 1 m^3, volume: 3 m^3}}
  valley: {elevation: -6 m}
  summit: {elevation: 40 m}
  village: {elevation: 25 m, demand: 10 L/s}
pumps:
  P: {from: sump, to: station, curve: [[120 L/s, 66 m]], efficiency: 80 %, rated_speed: 1480 rpm, inertia: 2 kg*m^2}
defaults: {pipes: {size: DN350, schedule: 20, material: steel}}
pipes:
  descent: {from: station, to: valley, length: 400 m}
  climb: {from: valley, to: summit, length: 700 m}
  ridge: {from: summit, to: village, length: 500 m}
  last: {from: village, to: top, length: 600 m, fittings: [exit]}
surge:
  duration: 60 s
  controls: [{at: 0 s, trip: P}]
  expect: {pipes.*.highest_pressure: {max: 12 bar}, pipes.*.lowest_pressure: {min: -0.5 bar}}
