id: variable_smnuc_channel
label: SM Channel Model
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: fading
    label: Fading
    dtype: enum
    default: 'rayleigh'
    options: [rayleigh, awgn, measured]
    option_labels: [Rayleigh or Rician, AWGN, Measured]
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
    label: Coherence (uses)
    dtype: int
    default: '1'
-   id: rician_k
    label: Rician K (linear)
    dtype: real
    default: '0'
    hide: ${ 'part' if fading == 'rayleigh' else 'all' }
-   id: correlation
    label: Transmit Correlation
    dtype: real
    default: '0'
    hide: ${ 'part' if fading == 'rayleigh' else 'all' }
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

value: ${ smnuc.Channel(fading, nr, coherence, rician_k * (fading == 'rayleigh'), correlation * (fading == 'rayleigh'), antenna_gains_db, estimation_error, smnuc.load_channel_samples(file, axes) if fading == 'measured' else None) }

asserts:
- ${ 1 <= nr <= 8 }
- ${ coherence >= 1 }
- ${ rician_k >= 0 }
- ${ -1 <= correlation <= 1 }
- ${ 0 <= estimation_error < 1 }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Channel('${fading}', ${nr}, ${coherence}, ${rician_k if fading == 'rayleigh' else 0}, ${correlation if fading == 'rayleigh' else 0}, ${antenna_gains_db}, ${estimation_error}, ${ 'smnuc.load_channel_samples({}, {})'.format(file, axes) if fading == 'measured' else None })

documentation: |-
    The statistics of h, whose mean power is always 1. Give its id to the Fading Source or the Rayleigh MISO Channel.

    Coherence: channel uses for which h stays constant; each frame starts anew.

    Estimation Error: the variance of the receiver's error in each coefficient. Give the receiver channel.estimation_error and channel.nr too.

    Samples File: .npy, .npz, .mat, HDF5 or CSV.

    Samples Axes: the order of the array's axes, such as n,nr,nt or nr,nt,n or n,path,nt,nr. If empty, the shape decides.

file_format: 1
