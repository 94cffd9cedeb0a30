# status: passed | warns: choke
# An ideal choked nozzle of 30 mm passes 1.67 kg/s, and the port can pass no more.
fluid: {gas: air, temperature: 20 degC}
reservoirs: {a: {level: 0 m, pressure: 10 bara}, b: {level: 0 m, pressure: 6 bara}}
pipes:
  line: {from: a, to: b, length: 1 m, diameter: 52.5 mm, material: steel,
         fittings: [entrance_sharp, {type: ball_valve, bore: 30 mm, angle: 15 deg}, exit]}
expect: {pipes.line.mass_flow: {max: 1.67 kg/s}}
