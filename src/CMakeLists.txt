# Parsing these is most of the time that a small file takes to compile.
file(CONFIGURE OUTPUT generated/headers.cpp CONTENT "")
add_library(rebus_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/generated/headers.cpp)
target_link_libraries(rebus_headers PRIVATE fmt::fmt)
target_precompile_headers(rebus_headers PRIVATE <algorithm> <chrono> <deque> <functional> <map> <memory> <optional> <set>
                          <span> <string> <vector> <fmt/format.h>)

# One folder is one library and one namespace. scripts/check-layers holds its code to the USES list.
function(rebus_layer folder)
    cmake_parse_arguments(LAYER "" "" "USES;LIBRARIES;HEADERS" ${ARGN})
    cmake_path(GET folder FILENAME name)
    if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
        file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    else()
        file(GLOB sources CONFIGURE_DEPENDS *.cpp)
    endif()
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    add_library(rebus_${name} STATIC ${sources})
    list(TRANSFORM LAYER_USES PREPEND rebus_)
    target_link_libraries(rebus_${name} PUBLIC ${LAYER_USES} PRIVATE ${LAYER_LIBRARIES})
    if(LAYER_HEADERS)
        target_precompile_headers(rebus_${name} PRIVATE ${LAYER_HEADERS})
    else()
        target_precompile_headers(rebus_${name} REUSE_FROM rebus_headers)
    endif()
endfunction()

rebus_layer(base LIBRARIES ICU::uc)

rebus_layer(bus/mil1553 USES base)
rebus_layer(bus/traffic USES base mil1553)
rebus_layer(bus/unite USES base mil1553 traffic)
rebus_layer(bus/analysis USES base mil1553 LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(bus/expression USES base mil1553 LIBRARIES PkgConfig::muparser)
rebus_layer(bus/parameters USES base mil1553 expression)
rebus_layer(bus/replay USES base mil1553 expression parameters)
rebus_layer(bus/comparison USES base mil1553 traffic)
rebus_layer(bus/events USES base mil1553 traffic analysis parameters)
rebus_layer(bus/listing USES base mil1553 parameters events LIBRARIES nlohmann_json::nlohmann_json simdjson::simdjson)
rebus_layer(bus/synth USES base mil1553)

rebus_layer(telemetry/signal USES base LIBRARIES hwy::hwy)
rebus_layer(telemetry/pcm USES base mil1553 LIBRARIES hwy::hwy)
rebus_layer(telemetry/chapter8 USES base mil1553 pcm LIBRARIES hwy::hwy Boost::headers)
rebus_layer(telemetry/aerospatiale USES base mil1553 pcm)
rebus_layer(telemetry/combine USES base mil1553 pcm chapter8 aerospatiale)
rebus_layer(telemetry/analog USES base mil1553 parameters pcm)
rebus_layer(telemetry/chapter10 USES base mil1553 pcm LIBRARIES Boost::headers)
rebus_layer(telemetry/transport USES base chapter10)
rebus_layer(telemetry/channel USES base)
rebus_layer(telemetry/wire USES base mil1553 traffic)

rebus_layer(setup/profile USES base mil1553 replay expression parameters signal pcm chapter8 aerospatiale analog chapter10 transport wire LIBRARIES tomlplusplus::tomlplusplus)
rebus_layer(setup/dictionary USES base mil1553 expression profile LIBRARIES ${CSV_LIBRARY} yaml-cpp)
rebus_layer(setup/tmats USES base mil1553 signal pcm chapter8 chapter10 profile)
rebus_layer(setup/detect USES base mil1553 signal pcm chapter8 aerospatiale profile)

rebus_layer(station/runtime USES base LIBRARIES Threads::Threads)
rebus_layer(station/io USES base LIBRARIES PkgConfig::sndfile PkgConfig::flac PkgConfig::nettle PkgConfig::pcap Boost::headers Threads::Threads ${CMAKE_DL_LIBS})
rebus_layer(station/input USES base mil1553 listing signal pcm chapter8 chapter10 transport wire profile dictionary tmats detect runtime io)
rebus_layer(station/decode USES base mil1553 traffic parameters listing signal pcm chapter8 aerospatiale analog chapter10 transport wire profile tmats detect runtime io input)
rebus_layer(station/join USES base mil1553 traffic unite signal pcm chapter10 combine profile detect runtime io input decode)
rebus_layer(station/cut USES base mil1553 traffic signal pcm chapter10 profile io input decode LIBRARIES PkgConfig::pcap)
rebus_layer(station/seek USES base mil1553 traffic parameters pcm chapter8 chapter10 profile io input decode LIBRARIES Boost::headers)
rebus_layer(station/encode USES base mil1553 traffic signal pcm chapter8 aerospatiale analog chapter10 channel profile tmats io input)
rebus_layer(station/adapter USES base mil1553 usb)
rebus_layer(station/output USES base mil1553 traffic replay expression parameters events listing pcm chapter10 transport channel profile tmats runtime io input decode encode adapter)
rebus_layer(station/report USES base mil1553 traffic unite replay comparison parameters events analysis listing signal pcm chapter8 aerospatiale chapter10 transport wire channel combine profile detect io input decode join seek encode output LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(station/commands USES base mil1553 traffic replay comparison events analysis expression parameters synth signal pcm chapter8 chapter10 profile tmats detect runtime io input decode join cut seek encode output report)
rebus_layer(station/charts USES base mil1553 analysis parameters profile runtime io input decode)
rebus_layer(station/session USES base mil1553 traffic analysis expression parameters events listing signal pcm analog chapter10 combine profile detect runtime io input decode join output report commands charts LIBRARIES nlohmann_json::nlohmann_json)

rebus_layer(cli USES base mil1553 traffic replay comparison synth pcm combine transport channel profile runtime io input decode output adapter report commands LIBRARIES Boost::program_options)

target_include_directories(rebus_base PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rebus_base PUBLIC fmt::fmt)
# Every word or message passes through these; elsewhere -O3 would only slow the build.
foreach(layer base mil1553 chapter8 listing traffic unite)
    target_compile_options(rebus_${layer} PRIVATE $<$<CONFIG:Release>:-O3>)
endforeach()
# For the packets' checksums. At -O3, g++ 12 sees bounds broken that are not.
target_compile_options(rebus_chapter10 PRIVATE $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-fvect-cost-model=dynamic>)
# At -O3, g++ 12 sees an overflow in fmt that is not there.
set_source_files_properties(bus/traffic/one_bus.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
# Compiled together, these decode more slowly.
if(CMAKE_BUILD_TYPE STREQUAL Release)
    set_target_properties(rebus_mil1553 rebus_signal rebus_pcm rebus_chapter8 rebus_traffic PROPERTIES UNITY_BUILD OFF)
endif()
# Highway includes each of these once for every target.
set_source_files_properties(telemetry/signal/matched_filter.cpp telemetry/pcm/sync_search.cpp telemetry/pcm/unpack.cpp
                            telemetry/chapter8/classify_words.cpp telemetry/signal/equaliser_kernels.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A fused multiply-add rounds differently, and a tape must give the same listing on every processor.
# A precompiled header would bring back the option that it was made with.
set_source_files_properties(telemetry/signal/equaliser_kernels.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off
                            SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(station/io/sockets.cpp PROPERTIES COMPILE_DEFINITIONS BOOST_ASIO_DISABLE_CO_AWAIT)
set_source_files_properties(station/io/mat_writer.cpp PROPERTIES COMPILE_DEFINITIONS REBUS_MATIO_LIBRARY="${MATIO_SONAME}")
set_source_files_properties(station/report/version.cpp PROPERTIES COMPILE_DEFINITIONS REBUS_VERSION="${PROJECT_VERSION}")

file(GLOB profiles CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/*.toml ${PROJECT_SOURCE_DIR}/config/*.csv)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile ${profiles})
    cmake_path(GET profile STEM name)
    file(READ ${profile} text)
    string(APPEND built_in "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/built_in_profiles.inc CONTENT "@built_in@" @ONLY)
target_include_directories(rebus_profile PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

# Most of clang-tidy's time goes into the headers, so scripts/lint takes many layers' files together.
if(REBUS_LINT)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    list(FILTER sources EXCLUDE REGEX "/(main|matched_filter|equaliser_kernels|sync_search|unpack|classify_words|sockets|mat_writer)\\.cpp$")
    add_library(all_layers OBJECT EXCLUDE_FROM_ALL ${sources})
    set_target_properties(all_layers PROPERTIES UNITY_BUILD_BATCH_SIZE 70)
    target_include_directories(all_layers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
    target_link_libraries(all_layers PRIVATE rebus_cli hwy::hwy tomlplusplus::tomlplusplus PkgConfig::pcap PkgConfig::sndfile
                          PkgConfig::flac PkgConfig::nettle simdjson::simdjson)
endif()

add_executable(rebus cli/main.cpp)
target_link_libraries(rebus PRIVATE rebus_cli)
target_compile_definitions(rebus PRIVATE REBUS_VERSION="${PROJECT_VERSION}")
