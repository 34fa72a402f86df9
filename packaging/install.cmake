# What cmake --install gives. The component "runtime" runs simulations; "development" links the library.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(staging ${PROJECT_BINARY_DIR}/packaging)
set(data_directory ${CMAKE_INSTALL_DATADIR}/tawara)
set(manual_directory ${CMAKE_INSTALL_DATAROOTDIR}/doc/tawara)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Tawara)

# The installed tree may be moved. Dependencies outside the system's folders are found where the build found them.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET tawara_executable APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_property(TARGET tawara APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set_target_properties(tawara tawara_executable PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

function(tawara_install_link name target destination)
  file(MAKE_DIRECTORY ${staging}/links/${destination})
  file(CREATE_LINK ${target} ${staging}/links/${destination}/${name} SYMBOLIC)
  install(FILES ${staging}/links/${destination}/${name} DESTINATION ${destination} COMPONENT runtime)
endfunction()

install(TARGETS tawara_executable RUNTIME COMPONENT runtime)
install(TARGETS tawara EXPORT TawaraTargets LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
tawara_install_link(lifex_ep tawara ${CMAKE_INSTALL_BINDIR})

configure_file(packaging/tawara.1.in ${staging}/tawara.1 @ONLY)
install(FILES ${staging}/tawara.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT runtime)
tawara_install_link(lifex_ep.1 tawara.1 ${CMAKE_INSTALL_MANDIR}/man1)

set(completions ${CMAKE_INSTALL_DATAROOTDIR}/bash-completion/completions)
install(FILES packaging/completion/tawara.bash DESTINATION ${completions} RENAME tawara COMPONENT runtime)
tawara_install_link(lifex_ep tawara ${completions})

install(FILES LICENSE README.md DESTINATION ${manual_directory} COMPONENT runtime)
install(DIRECTORY doc DESTINATION ${manual_directory} USE_SOURCE_PERMISSIONS COMPONENT runtime
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)

if(TAWARA_EXAMPLES)
  # In a checkout the meshes are in the build folder. Here they go beside the files, so that a copy runs anywhere.
  file(GLOB examples CONFIGURE_DEPENDS params/*.*)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples})
  foreach(example IN LISTS examples)
    get_filename_component(name ${example} NAME)
    file(READ ${example} text)
    string(REPLACE "../build/meshes/" "meshes/" text "${text}")
    file(WRITE ${staging}/examples/${name} "${text}")
    install(FILES ${staging}/examples/${name} DESTINATION ${data_directory}/examples COMPONENT runtime)
  endforeach()
  get_directory_property(meshes DIRECTORY meshes DEFINITION meshes)
  list(TRANSFORM meshes PREPEND ${PROJECT_BINARY_DIR}/meshes/)
  install(FILES ${meshes} DESTINATION ${data_directory}/examples/meshes COMPONENT runtime)
endif()

install(FILES include/tawara/tawara.h include/tawara/cell_model.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tawara
        COMPONENT development)
install(EXPORT TawaraTargets NAMESPACE Tawara:: DESTINATION ${package_directory} COMPONENT development)
configure_package_config_file(packaging/TawaraConfig.cmake.in ${staging}/TawaraConfig.cmake
                              INSTALL_DESTINATION ${package_directory})
write_basic_package_version_file(${staging}/TawaraConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${staging}/TawaraConfig.cmake ${staging}/TawaraConfigVersion.cmake
        DESTINATION ${package_directory} COMPONENT development)
