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

value: ${ smnuc.grc.value(smnuc.Channel()) }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        <% import smnuc %>self.${id} = ${id} = smnuc.Channel('${fading}', ${nr}, ${1 if 'tdl' in fading else coherence}, ${rician_k if fading == 'rayleigh' else 0}, ${correlation if fading not in ('awgn', 'measured') else 0}, ${antenna_gains_db}, ${estimation_error}, ${ 'smnuc.load_channel_samples({}, {})'.format(smnuc.grc.path(file), axes) if fading == 'measured' else None }, rx_correlation=${rx_correlation if fading not in ('awgn', 'measured') else 0}, angle_deg=${angle_deg if fading != 'measured' else 0}, spacing=${spacing if fading != 'measured' else 0.5}, delay_spread_ns=${delay_spread_ns if 'tdl-' in fading else 0}, doppler_hz=${doppler_hz if 'tdl' in fading else 0}, scs_khz=${scs_khz if 'tdl' in fading else 15}, coherence_uses=${0 if 'tdl' in fading else coherence_uses})
    callbacks:
    - <% import smnuc %>${ smnuc.grc.follows(id) }

documentation: |-
    The statistics of h, whose mean power is always 1. Give its ID to the Fading Source or the Rayleigh MISO Channel, and to any Channel Estimator or HARQ Link. Settings that a kind of fading does not have are hidden, and are not used. Sliders can change the numbers while the flowgraph runs, except for the antennas.

    Parameters:
    Fading: TDLA30, TDLB100 and TDLC300 are the profiles of TS 38.104, and TDL-A to TDL-E those of TR 38.901. They act on an OFDM grid, so give the fading block the frame's Resource Blocks.
    Samples File: .npy, .npz, .mat, HDF5 or CSV. A relative path starts in the flowgraph's folder.
    Samples Axes: the order of the array's axes, such as n,nr,nt or nr,nt,n or n,path,nt,nr. If empty, the shape decides.
    Receive Antennas: 1 to 64. Give the receiver channel.nr too.
    Coherence (codewords): for how many h stays constant; each frame starts anew.
    Coherence (channel uses): in place of that, which then stays 1. Here 1 gives each slot of a codeword its own h.
    Rician K (linear): the power of the fixed path over that of the scattered ones.
    Transmit Correlation, Receive Correlation: between neighbouring antennas.
    Direction (degrees): from broadside, or 'random', with the quotes, for one within 60 degrees in each frame.
    Spacing (wavelengths): that of the transmit antennas.
    Delay Spread (ns): scales TDL-A to TDL-E, which need it.
    Doppler (Hz), Subcarrier Spacing (kHz): the largest shift, and the grid that it acts on.
    Antenna Gains (dB): the relative power of each transmit antenna; empty for equal.
    Estimation Error: the variance of the receiver's error in each coefficient. Give the receiver channel.estimation_error too.

file_format: 1
