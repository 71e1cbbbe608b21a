# Battery power, for a board.
# A label such as "to GND" is a wire to that rail, left out to keep the drawing clear.

options:
  fontname: DejaVu Sans

connectors:
  Battery:
    type: "LiFePO4, 12 V"
    show_pincount: false
    pinlabels: ["+", "-"]
    notes: |
      A 5 A fuse within 15 cm of +.
  Protect:
    type: "Victron BatteryProtect BP-65"
    show_pincount: false
    pinlabels: ["IN", "GND", "OUT", "ALARM"]
    notes: |
      Mode B, cutting off at 11.8 V.
      The on/off switch goes across REMOTE.
      Fuse its GND wire as its manual says.
  Regulator:
    type: "Pololu D36V50F5"
    show_pincount: false
    pinlabels: ["VIN", "GND", "VOUT", "GND"]
    notes: |
      A second leaf has a regulator of its own.
      Join their GND, and never their VOUT.
  Opto:
    type: "PC817"
    show_pincount: false
    pins: [1, 2, 3, 4]
    pinlabels: ["anode: 2.2 kΩ to the IN of Protect", "cathode", "emitter", "collector"]
  Pi:
    type: "Raspberry Pi header"
    show_pincount: false
    pins: [2, 4, 6, 14, 9, 11]
    pinlabels: ["5V", "5V", "GND", "GND", "GND", "GPIO17 low_battery"]
    notes: |
      The regulator's output is also the 5V rail.

cables:
  W1: {colors: [RD, BK], show_name: false, show_wirecount: false, gauge: 16 AWG}
  W2: {colors: [RD], show_name: false, show_wirecount: false, gauge: 18 AWG}
  W3: {colors: [BK], show_name: false, show_wirecount: false, gauge: 18 AWG}
  W4: {colors: [YE], show_name: false, show_wirecount: false}
  W5: {colors: [BK, YE], show_name: false, show_wirecount: false}
  W6: {colors: [RD, RD, BK, BK], show_name: false, show_wirecount: false, gauge: 18 AWG}

connections:
  - [Battery: [1, 2], W1: [1, 2], Protect: [1, 2]]
  - [Protect: [3], W2: [1], Regulator: [1]]
  - [Battery: [2], W3: [1], Regulator: [2]]
  - [Protect: [4], W4: [1], Opto: [2]]
  - [Opto: [3, 4], W5: [1, 2], Pi: [9, 11]]
  - [Regulator: [3, 3, 4, 4], W6: [1, 2, 3, 4], Pi: [2, 4, 6, 14]]
