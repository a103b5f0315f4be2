# Finds the outside libraries, and names all the missing ones at once.

find_package(PkgConfig REQUIRED)
set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

set(missing "")
foreach(pair zlib=zlib1g-dev jansson=libjansson-dev matio=libmatio-dev
             libarchive=libarchive-dev gsl=libgsl-dev lapacke=liblapacke-dev
             openblas=libopenblas-dev sndfile=libsndfile1-dev fftw3f=libfftw3-dev
             fftw3=libfftw3-dev nettle=nettle-dev hdf5=libhdf5-dev libpcap=libpcap-dev)
  string(REPLACE "=" ";" pair ${pair})
  list(GET pair 0 module)
  list(GET pair 1 package)
  pkg_check_modules(${module} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(NOT ${module}_FOUND)
    string(APPEND missing "\n  ${module} (on Debian and Ubuntu: ${package})")
  endif()
endforeach()
# Older releases of libdeflate come without a file for pkg-config.
pkg_check_modules(deflate QUIET libdeflate)
find_path(RF_DEFLATE_HEADERS libdeflate.h HINTS ${deflate_INCLUDE_DIRS})
find_library(RF_DEFLATE_LIBRARY deflate HINTS ${deflate_LIBRARY_DIRS})
if(NOT RF_DEFLATE_HEADERS OR NOT RF_DEFLATE_LIBRARY)
  string(APPEND missing "\n  libdeflate (on Debian and Ubuntu: libdeflate-dev)")
endif()
if(missing)
  message(FATAL_ERROR "Install the development files of:${missing}")
endif()

add_library(libdeflate INTERFACE IMPORTED GLOBAL)
target_include_directories(libdeflate INTERFACE ${RF_DEFLATE_HEADERS})
target_link_libraries(libdeflate INTERFACE ${RF_DEFLATE_LIBRARY})

# OpenBLAS stands before GSL so that its CBLAS is the one found, not GSL's slow one.
set(RF_COMMON_LIBRARIES PkgConfig::zlib libdeflate PkgConfig::jansson PkgConfig::matio
    PkgConfig::hdf5 PkgConfig::libarchive PkgConfig::lapacke PkgConfig::openblas PkgConfig::gsl
    PkgConfig::fftw3 PkgConfig::fftw3f Threads::Threads m)
