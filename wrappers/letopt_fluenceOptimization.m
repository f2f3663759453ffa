function [resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln, wInit)
% Takes the place of matRad_fluenceOptimization. For research, not for treating patients.
%
%   resultGUI = letopt_fluenceOptimization(dij, cst, pln)
%   [resultGUI, result] = letopt_fluenceOptimization(dij, cst, pln, wInit)
%
% Solves the objectives in cst. resultGUI holds w and one fraction's cubes, and result is letopt's result.json.
% With error scenarios, resultGUI also has each one's cubes, such as physicalDose_scen2. Notices are printed.
% The struct pln.propOpt.letopt may hold options of the command line, with _ for -, and these:
%
%   command   'optimize' (the default), or 'plan', which meets clinical goals and lowers LET
%   plan      a plan file, or a struct like one, in place of the objectives in cst
%   out       a folder in which to keep letopt's files and report
%
% Errors have the identifier letopt:input or letopt:failed. A missed limit gives the warning letopt:limit.
% It needs Node. The command is $LETOPT, else that of the package which holds this file, else letopt.

    narginchk(3, 4);
    if ~isstruct(dij) || ~isfield(dij, 'physicalDose') || ~iscell(cst) || ~isstruct(pln)
        error('letopt:input', 'Give matRad''s dij, cst and pln, in that order.');
    end
    options = struct();
    if isfield(pln, 'propOpt') && isfield(pln.propOpt, 'letopt')
        options = pln.propOpt.letopt;
        pln.propOpt = rmfield(pln.propOpt, 'letopt');
    end
    pln = plain(pln);
    scratch = tempname();
    mkdir(scratch);
    cleanup = onCleanup(@() removeFolder(scratch));

    command = 'optimize';
    if isfield(options, 'command')
        command = char(options.command);
        options = rmfield(options, 'command');
    end
    if ~isfield(options, 'out')
        options.out = fullfile(scratch, 'out');
        options.no_report = true;
    end
    if nargin > 3 && ~isempty(wInit)
        options.warm_start = writeText(scratch, 'wInit', ['[' sprintf('%.17g,', wInit(1:end - 1)) sprintf('%.17g]', wInit(end))]);
    end
    if isfield(options, 'plan') && isstruct(options.plan)
        options.plan = writeText(scratch, 'plan', jsonencode(options.plan));
    end
    options.mat = true;
    workspace = fullfile(scratch, 'workspace.mat');
    saveWorkspace(workspace, dij, cst, pln);
    runCommand([program(), {command, workspace}, flagsOf(options)], scratch);

    result = jsondecode(readText(fullfile(char(options.out), 'result.json')));
    for notice = reshape(result.notices, 1, [])
        fprintf('Notice: %s\n', notice{1});
    end
    resultGUI = savedCubes(fullfile(char(options.out), 'result.mat'), result);
    if result.plan.rbe ~= 1
        dij.RBE = result.plan.rbe;
    end
    if hasMatRad() || ~isfield(resultGUI, 'physicalDose')
        resultGUI = withFields(resultGUI, scenarioCubes(resultGUI.w, dij, 1), '');
    end
    cells = scenarioCells(dij, pln);
    for i = 1:numel(cells) * (numel(cells) > 1)
        resultGUI = withFields(resultGUI, scenarioCubes(resultGUI.w, dij, cells(i)), sprintf('_scen%d', i));
    end
    resultGUI.wUnsequenced = resultGUI.w;
    resultGUI.info = struct('status', result.status, 'objective', result.objective.total, 'notices', {result.notices});
end

function resultGUI = savedCubes(path, result)
    file = fopen(path, 'r');
    header = fread(file, [1, 10], 'uint8=>char');
    fclose(file);
    if isOctave() && strcmp(header, 'MATLAB 7.3')
        fprintf('Notice: letopt''s cubes are over the 2 GB that Octave can load, so resultGUI has only those that follow from dij.\n');
        resultGUI = struct('w', result.weights);
        return
    end
    loaded = load(path);
    resultGUI = loaded.resultGUI;
    for name = fieldnames(resultGUI)'
        if isnumeric(resultGUI.(name{1}))
            resultGUI.(name{1}) = double(resultGUI.(name{1}));
        end
    end
end

function cells = scenarioCells(dij, pln)
% The scenarios' indices in dij.physicalDose, in the order in which matRad numbers them.
    cells = 1;
    if ~iscell(dij.physicalDose)
        return
    end
    [phases, shifts, ~] = size(dij.physicalDose);
    filled = find(cellfun(@nnz, dij.physicalDose(:)));
    % A model that is only named has its scenarios phase by phase.
    [~, order] = sort(mod(filled - 1, phases));
    cells = filled(order);
    if isfield(pln, 'multScen') && isfield(pln.multScen, 'linearMask') && size(pln.multScen.linearMask, 2) == 3
        listed = 1 + (double(pln.multScen.linearMask) - 1) * [1; phases; phases * shifts];
        if all(ismember(listed, filled))
            cells = listed;
        end
    end
end

function cubes = scenarioCubes(w, dij, index)
% matRad's own where it is on the path, since its tools expect them all. Else the dose alone.
    if hasMatRad()
        cubes = matRad_calcCubes(w, dij, index);
        return
    end
    matrices = dij.physicalDose;
    if ~iscell(matrices)
        matrices = {matrices};
    end
    cubes.physicalDose = onCtGrid(full(matrices{index} * w), dij);
    if isfield(dij, 'RBE') && isscalar(dij.RBE)
        cubes.RBExDose = dij.RBE * cubes.physicalDose;
    end
end

function cube = onCtGrid(values, dij)
% Linear, and 0 outside the dose grid.
    cube = values;
    if ~isfield(dij, 'doseGrid') || ~isfield(dij.doseGrid, 'dimensions')
        return
    end
    from = dij.doseGrid;
    cube = reshape(values, from.dimensions(:)');
    if isfield(dij, 'ctGrid') && all(isfield(dij.ctGrid, {'x', 'y', 'z'})) && all(isfield(from, {'x', 'y', 'z'}))
        % Each turn interpolates the first dimension, and moves it to the end.
        for along = 'yxz'
            [count, second, third] = size(cube);
            shares = ones(numel(dij.ctGrid.(along)), 1);
            if count > 1
                shares = interp1(from.(along)(:), eye(count), dij.ctGrid.(along)(:), 'linear', 0);
            end
            cube = reshape(reshape(cube, count, []).' * sparse(shares).', second, third, []);
        end
    end
end

function target = withFields(target, source, suffix)
    for name = fieldnames(source)'
        target.([name{1} suffix]) = source.(name{1});
    end
end

function saveWorkspace(path, dij, cst, pln)
% All of pln, so that letopt applies or names each setting as it would in a saved workspace. Of dij, what it reads.
    read = {'ctGrid', 'doseGrid', 'RBE', 'beamNum', 'rayNum', 'bixelNum', 'minMU', 'maxMU', 'numParticlesPerMU', ...
            'numOfParticlesPerMU', 'letoptPhysics', 'physicalDose', 'mLETDose'};
    saved.dij = rmfield(dij, setdiff(fieldnames(dij), read));
    saved.pln = pln;
    saved.cst = plain(cst(:, 1:min(6, end)));
    info = whos('saved');
    isLarge = info.bytes >= 2^31;
    if ~isOctave()
        formats = {'-v7', '-v7.3'};
        save(path, '-struct', 'saved', formats{1 + isLarge});
    elseif isLarge
        error('letopt:input', 'dij is over the 2 GB that Octave can save. Use a coarser dose grid, or MATLAB.');
    else
        save('-v6', path, '-struct', 'saved');
    end
end

function value = plain(value, isInObject)
% With objects as structs, since Octave cannot save them. One inside another may lead back to it, so it is only named.
    isInObject = nargin > 1 && isInObject;
    if isa(value, 'string')
        value = convertStringsToChars(value);
    elseif isa(value, 'function_handle')
        value = func2str(value);
    elseif isobject(value) && isInObject
        value = class(value);
    elseif isobject(value) && ~isscalar(value)
        value = arrayfun(@plain, value, 'UniformOutput', false);
    elseif isobject(value)
        value = plain(propertiesOf(value), true);
    elseif iscell(value)
        value = cellfun(@(item) plain(item, isInObject), value, 'UniformOutput', false);
    elseif isstruct(value)
        for i = 1:numel(value)
            for name = fieldnames(value)'
                value(i).(name{1}) = plain(value(i).(name{1}), isInObject);
            end
        end
    end
end

function fields = propertiesOf(object)
% What saving the object would keep, and the constant that names a biological model.
    fields = struct('className', class(object));
    about = metaclass(object);
    list = about.PropertyList;
    if ~iscell(list)
        list = num2cell(list);
    end
    for i = 1:numel(list)
        each = list{i};
        if isequal(each.GetAccess, 'public') && ~each.Dependent && (~each.Constant || strcmp(each.Name, 'model'))
            fields.(each.Name) = object.(each.Name);
        end
    end
end

function yes = hasMatRad()
    yes = exist('matRad_calcCubes', 'file') > 0;
end

function words = program()
    script = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'bin', 'letopt.js');
    if ~isempty(getenv('LETOPT'))
        words = {getenv('LETOPT')};
    elseif exist(script, 'file')
        words = {'node', script};
    else
        words = {'letopt'};
    end
    if isunix() && ~isOctave()
        % MATLAB puts its own C++ library first, which is too old for Node.
        folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
        words = [{'env', ['LD_LIBRARY_PATH=' strjoin(folders(~startsWith(folders, matlabroot())), ':')]}, words];
    end
end

function flags = flagsOf(options)
    flags = {};
    for name = fieldnames(options)'
        value = plain(options.(name{1}));
        flag = ['--' strrep(name{1}, '_', '-')];
        if isempty(value) || isequal(value, false) && islogical(value)
            continue
        elseif isnumeric(value)
            flag = [flag '=' regexprep(sprintf('%.15g,', value), ',$', '')];
        elseif ischar(value) || iscellstr(value) && isscalar(value)
            flag = [flag '=' char(value)];
        elseif ~islogical(value)
            error('letopt:input', 'pln.propOpt.letopt.%s must be text, numbers, true or false, not a %s.', name{1}, class(value));
        end
        flags{end + 1} = flag; %#ok<AGROW>
    end
end

function runCommand(words, scratch)
    if ispc()
        quote = @quotedForWindows;
    else
        quote = @(word) ['''' strrep(word, '''', '''\''''') ''''];
    end
    log = fullfile(scratch, 'log');
    [status, ~] = system([strjoin(cellfun(quote, words, 'UniformOutput', false), ' ') ' 2>' quote(log)]);
    % Progress comes first, and the scratch folder means nothing to the caller.
    message = strtrim(strrep(readText(log), [scratch filesep()], ''));
    start = [strfind(message, 'letopt:'), 1];
    message = message(start(1):end);
    if status == 3
        warning('letopt:limit', '%s', message);
    elseif status == 2
        error('letopt:input', '%s', message);
    elseif status ~= 0
        error('letopt:failed', 'letopt ended with the status %d. Is Node installed? %s', status, message);
    end
end

function text = quotedForWindows(word)
% Backslashes before a quote count half, so they are doubled. cmd would expand %NAME% even in quotes, but not after a ^.
    pieces = regexprep(strsplit(word, '%', 'CollapseDelimiters', false), '(\\+)(?="|$)', '$1$1');
    text = ['"' strjoin(strrep(pieces, '"', '""'), '"^%"') '"'];
end

function path = writeText(folder, name, text)
    path = fullfile(folder, name);
    file = fopen(path, 'w');
    fwrite(file, unicode2native(text, 'UTF-8'));
    fclose(file);
end

function text = readText(path)
    file = fopen(path, 'r');
    bytes = fread(file, [1, Inf], 'uint8=>uint8');
    fclose(file);
    text = '';
    if ~isempty(bytes)
        text = native2unicode(bytes, 'UTF-8');
    end
end

function removeFolder(folder)
    if isOctave()
        confirm_recursive_rmdir(false, 'local');
    end
    [~] = rmdir(folder, 's');
end

function yes = isOctave()
    yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end
