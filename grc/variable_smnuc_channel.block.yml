id: variable_smnuc_channel
label: SM Channel Model
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: fading
    label: Fading
    dtype: enum
    default: 'rayleigh'
    options: [rayleigh, awgn, measured, tdla30, tdlb100, tdlc300, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e]
    option_labels: [Rayleigh or Rician, AWGN, Measured, TDLA30, TDLB100, TDLC300, TDL-A, TDL-B, TDL-C, TDL-D, TDL-E]
-   id: file
    label: Samples File
    dtype: file_open
    default: ''
    hide: ${ 'none' if fading == 'measured' else 'all' }
-   id: axes
    label: Samples Axes
    dtype: string
    default: ''
    hide: ${ ('none' if axes else 'part') if fading == 'measured' else 'all' }
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: coherence
    label: Coherence (codewords)
    dtype: int
    default: '1'
    hide: ${ 'all' if 'tdl' in fading else 'none' }
-   id: coherence_uses
    label: Coherence (channel uses)
    dtype: int
    default: '0'
    hide: ${ 'all' if 'tdl' in fading else 'none' if coherence_uses else 'part' }
-   id: rician_k
    label: Rician K (linear)
    dtype: real
    default: '0'
    hide: ${ 'part' if fading == 'rayleigh' else 'all' }
-   id: correlation
    label: Transmit Correlation
    dtype: real
    default: '0'
    hide: ${ 'part' if fading not in ('awgn', 'measured') else 'all' }
-   id: rx_correlation
    label: Receive Correlation
    dtype: real
    default: '0'
    hide: ${ 'part' if fading not in ('awgn', 'measured') else 'all' }
-   id: angle_deg
    label: Direction (degrees)
    dtype: raw
    default: '0'
    hide: ${ 'part' if fading != 'measured' else 'all' }
-   id: spacing
    label: Spacing (wavelengths)
    dtype: real
    default: '0.5'
    hide: ${ 'part' if fading != 'measured' else 'all' }
-   id: delay_spread_ns
    label: Delay Spread (ns)
    dtype: real
    default: '0'
    hide: ${ 'none' if 'tdl-' in fading else 'all' }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if 'tdl' in fading else 'all' }
-   id: scs_khz
    label: Subcarrier Spacing (kHz)
    dtype: int
    default: '15'
    hide: ${ 'part' if 'tdl' in fading else 'all' }
-   id: antenna_gains_db
    label: Antenna Gains (dB)
    dtype: real_vector
    default: '[]'
    hide: part
-   id: estimation_error
    label: Estimation Error
    dtype: real
    default: '0'
    hide: ${ 'none' if estimation_error else 'part' }

value: ${ smnuc.Channel(fading, nr, 1 if 'tdl' in fading else coherence, rician_k * (fading == 'rayleigh'), correlation * (fading not in ('awgn', 'measured')), antenna_gains_db, estimation_error, smnuc.load_channel_samples(file, axes) if fading == 'measured' else None, rx_correlation=rx_correlation if fading not in ('awgn', 'measured') else 0, angle_deg=angle_deg if fading != 'measured' else 0, spacing=spacing if fading != 'measured' else 0.5, delay_spread_ns=delay_spread_ns if 'tdl-' in fading else 0, doppler_hz=doppler_hz if 'tdl' in fading else 0, scs_khz=scs_khz if 'tdl' in fading else 15, coherence_uses=0 if 'tdl' in fading else coherence_uses) }

asserts:
- ${ 1 <= nr <= 8 }
- ${ coherence >= 1 }
- ${ coherence_uses >= 0 }
- ${ rician_k >= 0 }
- ${ -1 <= correlation <= 1 }
- ${ -1 <= rx_correlation <= 1 }
- ${ 'tdl-' not in fading or delay_spread_ns > 0 }
- ${ 0 <= estimation_error < 1 }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Channel('${fading}', ${nr}, ${1 if 'tdl' in fading else coherence}, ${rician_k if fading == 'rayleigh' else 0}, ${correlation if fading not in ('awgn', 'measured') else 0}, ${antenna_gains_db}, ${estimation_error}, ${ 'smnuc.load_channel_samples({}, {})'.format(file, axes) if fading == 'measured' else None }, rx_correlation=${rx_correlation if fading not in ('awgn', 'measured') else 0}, angle_deg=${angle_deg if fading != 'measured' else 0}, spacing=${spacing if fading != 'measured' else 0.5}, delay_spread_ns=${delay_spread_ns if 'tdl-' in fading else 0}, doppler_hz=${doppler_hz if 'tdl' in fading else 0}, scs_khz=${scs_khz if 'tdl' in fading else 15}, coherence_uses=${0 if 'tdl' in fading else coherence_uses})

documentation: |-
    The statistics of h, whose mean power is always 1. Give its id to the Fading Source or the Rayleigh MISO Channel, and to any Channel Estimator or HARQ Link. Settings that a kind of fading does not have are hidden, and are not used.

    Fading: TDLA30, TDLB100 and TDLC300 are the profiles of TS 38.104, and TDL-A to TDL-E those of TR 38.901, which need a Delay Spread. They act on an OFDM grid, so give the fading block the frame's Resource Blocks. Doppler is the largest shift.

    Coherence: the codewords for which h stays constant; each frame starts anew. To count channel uses instead, leave that at 1 and set the second Coherence, where 1 gives each slot of a codeword its own h.

    Direction: from broadside, or 'random', with the quotes, for one within 60 degrees in each frame. Spacing is that of the transmit antennas.

    Estimation Error: the variance of the receiver's error in each coefficient. Give the receiver channel.estimation_error and channel.nr too.

    Samples File: .npy, .npz, .mat, HDF5 or CSV.

    Samples Axes: the order of the array's axes, such as n,nr,nt or nr,nt,n or n,path,nt,nr. If empty, the shape decides.

file_format: 1
