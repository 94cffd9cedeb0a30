# status: passed
# A setting that is typed as absolute is held, and read back, as absolute at any height.
fluid: {gas: air, temperature: 20 degC}
reservoirs: {a: {level: 1600 m, pressure: 3 bara}}
junctions: {b: {elevation: 1600 m, demand: 0.01 kg/s}}
valves: {v: {type: pressure_reducing, from: a, to: b, setting: 2 bara}}
expect: {junctions.b.pressure: 2 bara, valves.v.setting: 2 bara}
