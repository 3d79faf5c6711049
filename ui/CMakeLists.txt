find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets)

rebus_layer(ui USES base mil1553 traffic analysis expression parameters events replay listing signal pcm analog chapter10 combine profile detect runtime io input decode join output report commands charts session cli LIBRARIES Qt6::Widgets HEADERS <QtWidgets> <fmt/format.h>)
target_include_directories(rebus_ui PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(rebus_ui PUBLIC Qt6::Widgets)
# Qt's macro `signals` and its like would clash with our own names.
target_compile_definitions(rebus_ui PUBLIC QT_NO_KEYWORDS)

add_executable(rebus-console main.cpp)
target_link_libraries(rebus-console PRIVATE rebus_ui)
target_compile_definitions(rebus-console PRIVATE REBUS_VERSION="${PROJECT_VERSION}")
