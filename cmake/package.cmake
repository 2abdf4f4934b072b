# `cpack` in the build directory makes a .deb.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME deal.ddg)
set(CPACK_PACKAGE_CONTACT "The deal.DDG developers" CACHE STRING "The .deb's maintainer")
set(CPACK_PACKAGE_DESCRIPTION
  "Third-order convection-diffusion on simplices that stays within its bounds\n\
and conserves mass: the library, its headers, ddg-solve, ddg-plot and the\n\
Python module.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)

# ddg-solve's libraries are found by dpkg-shlibdeps. The static libraries fit
# only the deal.II that they were compiled against.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  "libdeal.ii-dev (>= ${DEAL_II_PACKAGE_VERSION})"
  "libdeal.ii-dev (<< ${DEAL_II_PACKAGE_VERSION}.0~)"
  libmuparser-dev libgmsh-dev openmpi-bin python3 python3-numpy python3-meshio python3-matplotlib)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++")

include(CPack)
