# The lean deal.II of stack.sh, with what packaging/dependencies.cmake asks of a deal.II.
get_filename_component(prefix ${CMAKE_CURRENT_LIST_DIR}/../../.. ABSOLUTE)
set(DEAL_II_INCLUDE_DIRS ${prefix}/include)
set(DEAL_II_USER_DEFINITIONS "")

set(archives deal_II ml ifpack amesos aztecoo trilinosss epetraext triutils epetra teuchosremainder teuchosnumerics
    teuchoscomm teuchosparameterlist teuchosparser teuchoscore kokkoscore)
list(TRANSFORM archives REPLACE ".+" "${prefix}/lib/lib\\0.a")
# Functions that nothing calls refer to files that were not built, so the linker must be free to drop them.
# mold would still list their symbols as needed, which stops other linkers from using libtawara.
set(DEAL_II_LIBRARIES_RELEASE -fuse-ld=bfd -Wl,--gc-sections -Wl,--exclude-libs,ALL
    ${archives} boost_serialization lapack blas z)
