# The script gets the Python that was found: Debian's packages belong to
# /usr/bin/python3, which may not be the first on the PATH.
if(DDG_PYTHON)
  file(READ ddg_plot.py script)
  string(REPLACE "#!/usr/bin/env python3" "#!${DDG_PYTHON}" script "${script}")
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ddg-plot "${script}")
  file(COPY ${CMAKE_CURRENT_BINARY_DIR}/ddg-plot
    DESTINATION ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ddg_plot.py)
endif()
