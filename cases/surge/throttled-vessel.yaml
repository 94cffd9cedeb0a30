# The pumps stop at once, and a vessel feeds a flat main of 12 km through a connection that is throttled in four ways.
# The values are from M. Abokhatwa's own program, in "surge-vessel-differential-orifice" at mohamed-abokhatwa.github.io.
# He prints heads to 0.1 m, on 120 reaches. The friction factor gives his steady 85 m at the pumps.
fluid: {density: 1000 kg/m^3, viscosity: 1 cP, vapor_pressure: 5.2 kPa}
reservoirs: {top: {level: 44.8 m, elevation: 0 m}}
junctions:
  station:
    demand: -700 L/s
    air_vessel: {gas_volume: 3.5 m^3, volume: 20 m^3, exponent: 1.2, diameter: 400 mm, k_out: 2, k_in: 10}
pipes: {main: {from: station, to: top, length: 12 km, diameter: 800 mm, friction_factor: 0.027104, wave_speed: 1050 m/s}}
surge:
  duration: 150 s
  controls: [{at: 0 s, set: {junctions.station.demand: 0 L/s}}]
  expect: {pipes.main.lowest_head: 4.3 m ± 0.15 m, pipes.main.highest_head: 119.2 m ± 0.15 m}
scenarios:
  free:
    set: {junctions.station.air_vessel.k_out: 0.5, junctions.station.air_vessel.k_in: 0.5}
    surge: {expect: {pipes.main.lowest_head: 4.5 m ± 0.15 m, pipes.main.highest_head: 127.5 m ± 0.15 m}}
  orifice:
    set: {junctions.station.air_vessel.k_out: 25, junctions.station.air_vessel.k_in: 25}
    surge: {expect: {pipes.main.lowest_head: -4.5 m ± 0.15 m, pipes.main.highest_head: 103.1 m ± 0.15 m}}
  tight:
    set: {junctions.station.air_vessel.k_in: 80}
    surge: {expect: {pipes.main.lowest_head: 4.3 m ± 0.15 m, pipes.main.highest_head: 85.6 m ± 0.15 m}}
