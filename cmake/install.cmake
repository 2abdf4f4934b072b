# No installed file names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

foreach(directory LIBDIR INCLUDEDIR)
  if(IS_ABSOLUTE "${CMAKE_INSTALL_${directory}}")
    file(RELATIVE_PATH CMAKE_INSTALL_${directory}
      "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_${directory}}")
  endif()
endforeach()

set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/DDG)
set(generated ${PROJECT_BINARY_DIR}/package)
set(flavour_stamp ${PROJECT_VERSION}-${DEAL_II_PACKAGE_VERSION})

foreach(flavour IN LISTS DDG_FLAVOURS)
  set(library_file
    ${CMAKE_STATIC_LIBRARY_PREFIX}${DDG_LIBRARY_NAME_${flavour}}${CMAKE_STATIC_LIBRARY_SUFFIX})
  configure_file(cmake/DDGFlavour.cmake.in ${generated}/DDGFlavour-${flavour_stamp}-${flavour}.cmake @ONLY)
  install(TARGETS ddg${DDG_SUFFIX_${flavour}} ARCHIVE)
  install(FILES ${generated}/DDGFlavour-${flavour_stamp}-${flavour}.cmake DESTINATION ${config_directory})
endforeach()

file(RELATIVE_PATH config_to_prefix /prefix/${config_directory} /prefix)
configure_file(cmake/DDGConfig.cmake.in ${generated}/DDGConfig.cmake @ONLY)

# No release breaks a program that was written for an earlier one.
write_basic_package_version_file(${generated}/DDGConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/DDGConfig.cmake ${generated}/DDGConfigVersion.cmake
  cmake/DDGUseDealII.cmake DESTINATION ${config_directory})

install(DIRECTORY include/ddg TYPE INCLUDE)

# deal.II may lie outside the loader's path.
set_target_properties(ddg-solve PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ddg-solve RUNTIME)
if(DDG_PYTHON)
  install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/ddg-plot TYPE BIN)
endif()

# The folder is one that Python searches, if the prefix is a system's, a user's
# or a virtual environment's. Only the installing knows the prefix.
if(DDG_HAS_PYTHON_MODULE)
  set(DDG_INSTALL_PYTHONDIR "" CACHE STRING "Where the Python module goes, within the prefix")
  set(versioned lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR})
  set(on_system ${versioned}/site-packages)
  set(on_local_system ${on_system})
  if(Python3_SITELIB MATCHES "dist-packages$")
    set(on_system lib/python3/dist-packages)
    set(on_local_system ${versioned}/dist-packages)
  endif()
  install(CODE "
    if(NOT \"${DDG_INSTALL_PYTHONDIR}\" STREQUAL \"\")
      set(python_folder \"${DDG_INSTALL_PYTHONDIR}\")
    elseif(CMAKE_INSTALL_PREFIX MATCHES \"/usr/?$\")
      set(python_folder ${on_system})
    elseif(CMAKE_INSTALL_PREFIX MATCHES \"/usr/local/?$\")
      set(python_folder ${on_local_system})
    else()
      set(python_folder ${versioned}/site-packages)
    endif()")
  install(TARGETS ddg-python LIBRARY DESTINATION "\${python_folder}/ddg")
  install(DIRECTORY source/apps/python/ddg DESTINATION "\${python_folder}"
    PATTERN __pycache__ EXCLUDE)
endif()

install(FILES README.md CITATION.cff TYPE DOC)
install(DIRECTORY docs examples TYPE DOC
  REGEX "/docs/CMakeLists.txt$|/examples/paper$|/output[^/]*$|/build[^/]*$" EXCLUDE)
