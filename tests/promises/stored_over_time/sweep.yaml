extends: cases/pumped-tower.yaml
simulation: null
study: {sweep: {tanks.tower.depth: [1 m, 2 m, 3 m]}, outputs: [pumps.P1.flow]}
