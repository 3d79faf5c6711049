# gnuplot -c plot-sortie.gnuplot WIDE.csv OUT.svg: plots what `-p synthetic --wide` wrote, there and on the terminal.
set datafile separator ","
set datafile columnheaders
set key off
set grid linecolor "#dddddd" linetype 1
set xrange [0:10]
minutes(stamp) = real(stamp[8:9].".0") + real(stamp[11:20]) / 60

set terminal svg size 760,420 font "sans-serif,12" background "white"
set output ARG2
set multiplot layout 3,1 margins 0.12, 0.97, 0.15, 0.97 spacing 0.04
set format x ""
set ylabel "altitude, ft"
set ytics 4000
plot [:] [0:9000] ARG1 using (minutes(strcol("time"))):"altitude" with lines linewidth 2 linecolor "#1f5fa8"
set ylabel "heading, deg"
set ytics 180
plot [:] [0:360] ARG1 using (minutes(strcol("time"))):"heading" with points pointtype 7 pointsize 0.25 linecolor "#1f5fa8"
set format x "%g"
set xlabel "minutes"
set ylabel "fuel, kg"
set ytics 400
plot ARG1 using (minutes(strcol("time"))):"fuel" with lines linewidth 2 linecolor "#1f5fa8"
unset multiplot

set output
set terminal dumb size 100,22 nofeed
unset grid
unset ylabel
set ytics 2000
set title "altitude, ft"
plot ARG1 using (minutes(strcol("time"))):"altitude" with lines
