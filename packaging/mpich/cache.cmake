# For cmake -C: chooses Debian's MPICH, and its HDF5, where Open MPI is the default.
set(MPI_EXECUTABLE_SUFFIX .mpich CACHE STRING "")
set(HDF5_C_COMPILER_EXECUTABLE /usr/bin/h5pcc.mpich CACHE FILEPATH "")
