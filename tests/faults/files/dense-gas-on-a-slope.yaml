# status: passed
# A separate integration gives 93.47 bar. One mean density for the whole line gives 83.2.
fluid: {gas: CO2, temperature: 310 K}
reservoirs: {inlet: {level: 0 m, pressure: 90 bara}}
junctions: {outlet: {elevation: -400 m, demand: 10 kg/s}}
pipes: {line: {from: inlet, to: outlet, length: 10 km, diameter: 100 mm, roughness: 0.045 mm}}
expect: {junctions.outlet.absolute_pressure: 93.47 bar ± 0.5 %}
