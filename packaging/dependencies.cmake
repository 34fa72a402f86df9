# Finds the libraries that packaging/bootstrap.sh installs.
set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Only the C interface of MPI is used")
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_file(XXHASH_HEADER xxhash.h REQUIRED)
find_package(Boost REQUIRED COMPONENTS program_options)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
find_library(METIS_LIBRARY metis REQUIRED)
find_library(P4EST_LIBRARY p4est REQUIRED)
find_library(SC_LIBRARY sc REQUIRED)

# deal.II's own macros would impose its compiler flags, so only its headers and libraries are taken.
find_package(deal.II 9.4 REQUIRED)
add_library(tawara_dealii INTERFACE)
target_include_directories(tawara_dealii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(tawara_dealii INTERFACE ${DEAL_II_USER_DEFINITIONS})
target_link_libraries(tawara_dealii INTERFACE ${DEAL_II_LIBRARIES_RELEASE})

find_package(VTK 9.1 REQUIRED COMPONENTS CommonCore CommonDataModel IOLegacy IOXML)
