% What the MATLAB wrapper hands to Windows' shell. These two functions take the place of Octave's own.
1;
function yes = ispc()
    yes = true;
end
function varargout = system(line)
    error('check:line', '%s', line);
end

load('case.mat');
pln.propOpt.letopt = struct('out', 'C:\my plans\', 'target', 'a\"b', 'goals', 'D:\%TEMP%\95%.csv');
try
    letopt_fluenceOptimization(dij, cst, pln);
catch fault
end
expected = '"--out=C:\my plans\\" "--target=a\\""b" "--goals=D:\\"^%"TEMP"^%"\95"^%".csv" "--mat" 2>';
assert(~isempty(strfind(fault.message, expected)), '%s', fault.message);
