function mpc = pjm5
% Five-bus example of Li and Bo (2009) at 900 MW, for DC OPF. Buses 1..5 are A..E.
% Units in order: Alta, Park City, Solitude, Sundance, Brighton. Bus D is the reference.
% Load grows in equal shares at B, C and D. Solitude's 520 MW capacity is not in the
% paper's text; it is the usual value for this system.

mpc.version = '2';
mpc.baseMVA = 100;

% number, kind, MW load, MVAr load, shunt G, shunt B, area, |V|, angle, kV, zone, upper |V|, lower |V|
mpc.bus = [
	1	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	1	300	0	0	0	1	1	0	230	1	1.1	0.9;
	3	2	300	0	0	0	1	1	0	230	1	1.1	0.9;
	4	3	300	0	0	0	1	1	0	230	1	1.1	0.9;
	5	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
];

% bus, MW, MVAr, upper MVAr, lower MVAr, |V| target, MVA base, in service, upper MW, lower MW, 11 unused
mpc.gen = [
	1	0	0	0	0	1	100	1	40	0	0	0	0	0	0	0	0	0	0	0	0;
	1	0	0	0	0	1	100	1	170	0	0	0	0	0	0	0	0	0	0	0	0;
	3	0	0	0	0	1	100	1	520	0	0	0	0	0	0	0	0	0	0	0	0;
	4	0	0	0	0	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0;
	5	0	0	0	0	1	100	1	600	0	0	0	0	0	0	0	0	0	0	0	0;
];

% from, to, r, x, charging, three MW ratings (0 = none), tap, shift, in service, angle bounds
mpc.branch = [
	1	2	0	0.0281	0	400	400	400	0	0	1	-360	360;
	1	4	0	0.0304	0	999	999	999	0	0	1	-360	360;
	1	5	0	0.0064	0	999	999	999	0	0	1	-360	360;
	2	3	0	0.0108	0	999	999	999	0	0	1	-360	360;
	3	4	0	0.0297	0	999	999	999	0	0	1	-360	360;
	4	5	0	0.0297	0	240	240	240	0	0	1	-360	360;
];

% polynomial (2), start cost, stop cost, coefficient count, coefficients from the highest power down
mpc.gencost = [
	2	0	0	2	14	0;
	2	0	0	2	15	0;
	2	0	0	2	30	0;
	2	0	0	2	35	0;
	2	0	0	2	10	0;
];

% Names from the paper. The positions (x, y) serve only the diagram.
mpc.bus_name = {'A'; 'B'; 'C'; 'D'; 'E'};
mpc.gen_name = {'Alta'; 'Park City'; 'Solitude'; 'Sundance'; 'Brighton'};
mpc.bus_xy = [0 0; 1.5 0; 3 0; 3 2; 0 2];
