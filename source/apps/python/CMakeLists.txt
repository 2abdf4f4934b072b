# The package is ready to import from build/python.
set(package ${PROJECT_BINARY_DIR}/python/ddg)

Python3_add_library(ddg-python MODULE WITH_SOABI core.cc process_setup.cc)
set_source_files_properties(core.cc process_setup.cc PROPERTIES UNITY_GROUP python)
ddg_setup_target(ddg-python ${DDG_MAIN_FLAVOUR})
target_link_libraries(ddg-python PRIVATE ddg-run pybind11::headers)
target_compile_definitions(ddg-python PRIVATE DDG_VERSION="${PROJECT_VERSION}")
set_target_properties(ddg-python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

foreach(file __init__.py _core.pyi py.typed)
  configure_file(ddg/${file} ${package}/${file} COPYONLY)
endforeach()
