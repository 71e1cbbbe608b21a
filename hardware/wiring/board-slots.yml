# A board's slot lights and slot buttons.
# A label such as "to GND" is a wire to that rail, left out to keep the drawing clear.

options:
  fontname: DejaVu Sans

connectors:
  Pi:
    type: "Raspberry Pi header"
    show_pincount: false
    pins: [19, 23, 24, 21]
    pinlabels:
      - "GPIO10 SPI data out"
      - "GPIO11 SPI clock"
      - "GPIO8 SPI select"
      - "GPIO9 SPI data in"
  Shifter:
    type: "SN74AHCT125N"
    show_pincount: false
    pins: [2, 5, 3, 6, 1, 14, 7]
    pinlabels:
      - "1A"
      - "2A"
      - "1Y: through 100 Ω"
      - "2Y: through 100 Ω"
      - "to DARK, as is 4"
      - "VCC: to 5V"
      - "to GND, as are 9, 10, 12, 13"
  First light:
    type: "APA102, cut from a strip: pixel 0"
    show_pincount: false
    pinlabels: ["DI", "CI", "DO", "CO", "5V: to LIGHTS", "GND: to GND"]
  Next light:
    type: "APA102, cut from a strip: pixel 1"
    show_pincount: false
    pinlabels: ["DI", "CI", "DO", "CO", "5V: to LIGHTS", "GND: to GND"]
    notes: |
      And so on, in the order of the slots.
  Inverter:
    type: "SN74HC14N"
    show_pincount: false
    pins: [1, 3, 2, 4, 14, 7]
    pinlabels: ["1A", "2A", "1Y", "2Y", "VCC: to 3V3", "to GND, as are 5, 9, 11, 13"]
  First register:
    type: "SN74HC165N"
    show_pincount: false
    pins: [9, 2, 1, 10, 6, 5, 4, 3, 14, 13, 12, 11, 16, 8]
    pinlabels:
      - "QH"
      - "CLK"
      - "SH/LD"
      - "SER"
      - "H: input 0"
      - "G: input 1"
      - "F: input 2"
      - "E: input 3"
      - "D: input 4"
      - "C: input 5"
      - "B: input 6"
      - "A: input 7"
      - "VCC: to 3V3"
      - "to GND, as is 15"
    notes: |
      Every input has 10 kΩ to 3V3, and its
      button, if it has one, to GND.
  Last register:
    type: "SN74HC165N"
    show_pincount: false
    pins: [9, 2, 1, 10, 6, 5, 4, 3, 14, 13, 12, 11, 16, 8]
    pinlabels:
      - "QH"
      - "CLK"
      - "SH/LD"
      - "SER: to GND"
      - "H: input 8"
      - "G: input 9"
      - "F: input 10"
      - "E: input 11"
      - "D: input 12"
      - "C: input 13"
      - "B: input 14"
      - "A: to 3V3, and no button"
      - "VCC: to 3V3"
      - "to GND, as is 15"
    notes: |
      Two for 12 slots, and four for 24.
      A single one is wired as this is, with
      QH to the Pi and inputs from 0.

cables:
  W1: {colors: [GN, YE], show_name: false, show_wirecount: false}
  W2: {colors: [GN, YE], show_name: false, show_wirecount: false}
  W3: {colors: [GN, YE], show_name: false, show_wirecount: false}
  W4: {colors: [YE, BU], show_name: false, show_wirecount: false}
  W5: {colors: [VT], show_name: false, show_wirecount: false}
  W6: {colors: [YE, BU], show_name: false, show_wirecount: false}
  W7: {colors: [YE, BU, VT], show_name: false, show_wirecount: false}

connections:
  - [Pi: [19, 23], W1: [1, 2], Shifter: [2, 5]]
  - [Shifter: [3, 6], W2: [1, 2], First light: [1, 2]]
  - [First light: [3, 4], W3: [1, 2], Next light: [1, 2]]
  - [Pi: [23, 24], W4: [1, 2], Inverter: [1, 3]]
  - [Pi: [21], W5: [1], First register: [9]]
  - [Inverter: [2, 4], W6: [1, 2], First register: [2, 1]]
  - [First register: [2, 1, 10], W7: [1, 2, 3], Last register: [2, 1, 9]]
