# Gmsh turns each .geo file into <build>/meshes/<name>.msh. The .inc files hold what several of them share.
find_program(TAWARA_GMSH gmsh)
if(NOT TAWARA_GMSH)
  message(STATUS "Gmsh was not found, so the meshes of the example studies will not be made")
  add_custom_target(meshes)
  return()
endif()

file(GLOB geometries CONFIGURE_DEPENDS *.geo)
file(GLOB shared CONFIGURE_DEPENDS *.inc)
foreach(geometry IN LISTS geometries)
  get_filename_component(name ${geometry} NAME_WE)
  add_custom_command(
    OUTPUT ${name}.msh
    COMMAND ${TAWARA_GMSH} ${geometry} -save -v 2 -format msh41 -o ${name}.msh
    DEPENDS ${geometry} ${shared}
    COMMENT "Meshing ${name}.geo"
    VERBATIM)
  list(APPEND meshes ${name}.msh)
endforeach()
add_custom_target(meshes ALL DEPENDS ${meshes})
