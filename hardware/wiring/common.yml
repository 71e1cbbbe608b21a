# The lights' timer, the buzzer, the heartbeat and the clock, for every build.
# A label such as "to GND" is a wire to that rail, left out to keep the drawing clear.

options:
  fontname: DejaVu Sans

connectors:
  Pi:
    type: "Raspberry Pi header"
    show_pincount: false
    pins: [36, 38, 37, 1, 3, 5, 25]
    pinlabels:
      - "GPIO16 pulse"
      - "GPIO20 buzzer"
      - "GPIO26 heartbeat"
      - "3V3"
      - "GPIO2 SDA"
      - "GPIO3 SCL"
      - "GND"
  Timer:
    type: "CD74HCT123E"
    show_pincount: false
    pins: [2, 13, 4, 1, 3, 15, 14, 16, 8]
    pinlabels:
      - "1B: also 10 kΩ to GND"
      - "1Q"
      - "not 1Q: the DARK line"
      - "not 1A: to GND"
      - "not 1R: to 5V"
      - "1 MΩ to 5V, 10 µF to pin 14"
      - "to GND"
      - "VCC: to 5V"
      - "to GND, as are 9, 10 and 11"
    notes: |
      Runs out about 4.5 s after the last pulse.
  Lights switch:
    type: "Pololu 2810, slider OFF"
    show_pincount: false
    pinlabels: ["ON", "VIN: to 5V", "GND: to GND", "VOUT: the LIGHTS rail"]
  Driver:
    type: "ULN2003A"
    show_pincount: false
    pins: [1, 2, 16, 15, 8, 9]
    pinlabels: ["IN1", "IN2", "OUT1", "OUT2", "to GND", "COM: to LIGHTS"]
  Buzzer:
    type: "Sounds on a steady 5 V"
    show_pincount: false
    pinlabels: ["-", "+: to LIGHTS"]
  Heartbeat:
    type: "White LED"
    show_pincount: false
    pinlabels: ["cathode", "anode: 150 Ω to LIGHTS"]
  Clock:
    type: "DS3231, on a Pi 4 only"
    show_pincount: false
    pinlabels: ["VIN", "SDA", "SCL", "GND"]

cables:
  W1: {colors: [VT], show_name: false, show_wirecount: false}
  W2: {colors: [OG], show_name: false, show_wirecount: false}
  W3: {colors: [BN, GY], show_name: false, show_wirecount: false}
  W4: {colors: [BN], show_name: false, show_wirecount: false}
  W5: {colors: [GY], show_name: false, show_wirecount: false}
  W6: {colors: [OG, BU, YE, BK], show_name: false, show_wirecount: false}

connections:
  - [Pi: [36], W1: [1], Timer: [2]]
  - [Timer: [13], W2: [1], Lights switch: [1]]
  - [Pi: [38, 37], W3: [1, 2], Driver: [1, 2]]
  - [Driver: [16], W4: [1], Buzzer: [1]]
  - [Driver: [15], W5: [1], Heartbeat: [1]]
  - [Pi: [1, 3, 5, 25], W6: [1, 2, 3, 4], Clock: [1, 2, 3, 4]]
