function mpc = case6
%CASE6  A made-up network of six buses and three machines.
mpc.version = '2';
mpc.baseMVA = 50;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	30	3	0	0	0	0	1	1	0	220	1	1.1	0.9;
	10	2	0	0	0	0	1	1	0	220	1	1.1	0.9;
	20	1	90	30	0	0	1	1	0	220	1	1.1	0.9;
	40	1	60	20	0	0	1	1	0	220	1	1.1	0.9;
	55	2	0	0	0	0	1	1	0	220	1	1.1	0.9;
	60	1	80	10	0	0	1	1	0	220	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	10	80	0	Inf	-Inf	1	100	1	150	0;
	55	10	0	50	-50	1	100	1	20	0;
	30	-130	0	50	-50	1	100	1	Inf	0;
	10	40	0	50	-50	1	100	1	100	0;
	60	40	0	50	-50	1	100	0	900	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	30	20	0	0.06	0	Inf	0	0	1.05	0	1	-360	360;
	10	40	0.01	0.11	0	0	0	0	0	0	1	-360	360;
	20	40	0.01	0.17	0	0	0	0	0	0	1	-360	360;
	40	20	0.01	0.23	0	0	0	0	0	0	1	-360	360;
	40	60	0.01	0.09	0	0	0	0	0	0	1	-360	360;
	60	55	0	0.05	0	0	0	0	0.97	0	1	-360	360;
	20	60	0.01	0.14	0	0	0	0	0	0	1	-360	360;
	10	55	0	0	0	0	0	0	0	0	0	-360	360;
];

mpc.gencost = [2 0 0 2 14 0];
mpc.bus_name = {'North; 100% ]'; 'St John''s'; 'c'; 'd'; 'e'; 'f'};
