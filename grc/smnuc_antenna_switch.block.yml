id: smnuc_antenna_switch
label: Antenna Switch
category: '[Spatial Modulation]/Bursts'
flags: [python]

parameters:
-   id: nt
    label: Antennas
    dtype: int
    default: signal_set.nt

inputs:
-   label: tx
    dtype: complex
-   label: select
    dtype: byte

outputs:
-   label: ant
    dtype: complex
    multiplicity: ${ nt }

asserts:
- ${ 1 <= nt <= 16 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.antenna_switch(${nt})

documentation: |-
    An ideal RF switch, for simulating the single-carrier Burst Transmitter: each sample goes to the antenna that "select" names, and the others are silent. Signal sets with several active antennas need OFDM, which has no switch.

file_format: 1
