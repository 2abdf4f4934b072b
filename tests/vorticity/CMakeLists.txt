include(../pickup.cmake)
