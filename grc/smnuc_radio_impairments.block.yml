id: smnuc_radio_impairments
label: Radio Impairments
category: '[Spatial Modulation]/Bursts'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 7.68e6
-   id: saturation_db
    label: Amplifier Limit (dBFS)
    dtype: raw
    default: None
    hide: ${ 'part' if saturation_db is None else 'none' }
-   id: clock_offset_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: ${ 'part' if not clock_offset_ppm else 'none' }
-   id: carrier_offset_hz
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if not carrier_offset_hz else 'none' }
-   id: tone_db
    label: Tone (dBFS)
    dtype: raw
    default: None
    hide: ${ 'part' if tone_db is None else 'none' }
-   id: tone_hz
    label: Tone (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if not tone_hz else 'none' }
-   id: linewidth_hz
    label: Linewidth (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if not linewidth_hz else 'none' }
-   id: noise_db
    label: Noise (dBFS)
    dtype: raw
    default: None
    hide: ${ 'part' if noise_db is None else 'none' }
-   id: iq_gain_db
    label: I/Q Gain (dB)
    dtype: real
    default: '0'
    hide: ${ 'part' if not iq_gain_db else 'none' }
-   id: iq_phase_deg
    label: I/Q Phase (degrees)
    dtype: real
    default: '0'
    hide: ${ 'part' if not iq_phase_deg else 'none' }
-   id: dc_db
    label: DC (dBFS)
    dtype: raw
    default: None
    hide: ${ 'part' if dc_db is None else 'none' }
-   id: adc_bits
    label: ADC Bits
    dtype: raw
    default: None
    hide: ${ 'part' if adc_bits is None else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part
-   id: antenna
    label: Antenna
    dtype: int
    default: '0'
    hide: part

inputs:
-   dtype: complex

outputs:
-   dtype: complex

asserts:
- ${ linewidth_hz >= 0 }
- ${ adc_bits is None or 2 <= adc_bits <= 16 }

templates:
    imports: from gnuradio import smnuc
    make: smnuc.radio_impairments(smnuc.Impairments(${saturation_db}, ${clock_offset_ppm}, ${carrier_offset_hz}, ${tone_db}, ${tone_hz}, ${linewidth_hz}, ${noise_db}, ${iq_gain_db}, ${iq_phase_deg}, ${dc_db}, ${adc_bits}), ${sample_rate}, ${seed}, ${antenna})

documentation: |-
    What a cheap radio does to samples, in the order of the parameters. 0 or None is no fault. Levels are powers relative to a sample of magnitude 1; an OFDM burst lies at -15 dBFS.

    Put one with only the Amplifier Limit after each transmit antenna, and one with the rest before each input of the receiver.

    Linewidth: the phase is a random walk, as that of a free-running oscillator.
    ADC Bits: I and Q are also clipped at full scale.
    Seed, Antenna: blocks with one Seed share their oscillator, and have their own noise if Antenna differs.

file_format: 1
