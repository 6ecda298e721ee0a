function hyperdft_worker()
%HYPERDFT_WORKER The worker's end of the protocol (docs/protocol.md), for Octave and MATLAB.
%   MATLAB cannot read its standard input, so there relay.py names a folder and passes files through it.
%   No file is open while the candidate runs, so it may call fclose('all').
  if is_octave()
    configure_octave();
  end
  channel = struct('folder', getenv('HYPERDFT_EXCHANGE'), 'number', 1);
  request = receive(channel);
  try
    handles = load_functions(request);
    reply = struct('protocol', 1, 'functions', {fieldnames(handles)}, 'versions', versions());
  catch problem
    reply = struct('error', describe_problem(problem));
  end
  send_reply(channel, request.tag, jsonencode(reply), []);
  plans = containers.Map('KeyType', 'double', 'ValueType', 'any');
  while true
    channel.number = channel.number + 1;
    [request, payload] = receive(channel);
    if isempty(request)
      break
    end
    try
      [header, reals] = answer_call(request, payload, handles, plans);
    catch problem
      header = jsonencode(struct('error', describe_problem(problem), 'ours', true));
      reals = [];
    end
    send_reply(channel, request.tag, header, reals);
  end
end

function answer = is_octave()
  answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end

function found = versions()
  names = {'matlab', 'octave'};
  found = struct(names{1 + is_octave()}, version());
end

function configure_octave()
  % A signal would otherwise leave a file called octave-workspace beside the candidate.
  crash_dumps_octave_core(false);
  % A relative folder would be lost when the current one changes.
  for folder = fliplr(strsplit(getenv('OCTAVE_PATH'), pathsep()))
    if isfolder(folder{1})
      addpath(make_absolute_filename(folder{1}));
    end
  end
  try
    % On short signals, FFTW's threads spend far longer waiting for each other than computing.
    fftw('threads', 1);
  catch
    % This build has no threads to turn off.
  end
end

function [request, payload] = receive(channel)
  % The request is empty when there are no more. The payload has the reals of each array.
  request = [];
  payload = {};
  file = open_request(channel);
  if file < 0
    return
  elseif channel.number == 1
    line = first_line(file);
  else
    line = fgetl(file);
  end
  if ischar(line)
    request = jsondecode(line);
    payload = cell(1, numel(request.arrays));
    for n = 1:numel(payload)
      payload{n} = read_reals(file, request.arrays(n));
    end
  end
  if file > 0
    fclose(file);
  end
end

function file = open_request(channel)
  file = 0;
  if ~isempty(channel.folder)
    file = fopen(numbered(channel, 'request'), 'r');
    while file < 0 && isfolder(channel.folder)
      pause(0.001);
      file = fopen(numbered(channel, 'request'), 'r');
    end
  end
end

function name = numbered(channel, suffix)
  name = sprintf('%s%s%d.%s', channel.folder, filesep(), channel.number, suffix);
end

function line = first_line(file)
  % fgetl waits for the byte after the line. A call has its arrays there, but `load` has nothing.
  line = '';
  byte = fread(file, 1, 'uint8=>char');
  while ~isempty(byte) && byte ~= char(10)
    line(end + 1) = byte;
    byte = fread(file, 1, 'uint8=>char');
  end
end

function reals = read_reals(file, described)
  precisions = struct('float64', 'float64=>double', 'complex128', 'float64=>double', 'int32', 'int32=>int32', ...
    'float32', 'float32=>single', 'complex64', 'float32=>single', 'int16', 'int16=>int16');
  precision = precisions.(described.dtype);
  reals = fread(file, prod(described.shape) * (1 + (described.dtype(1) == 'c')), precision, 0, 'ieee-le');
end

function send_reply(channel, tag, header, reals)
  file = 1;
  if ~isempty(channel.folder)
    file = fopen(numbered(channel, 'reply'), 'w', 'ieee-le', 'UTF-8');
  end
  fprintf(file, '\n%s %s\n', tag, header);
  fwrite(file, reals, class(reals), 0, 'ieee-le');
  if file == 1
    fflush(1);
  else
    fclose(file);
    fclose(fopen(numbered(channel, 'done'), 'w'));
  end
end

function handles = load_functions(request)
  if ~isempty(request.path)
    addpath(request.path{:});
  end
  % The current folder comes before the path, so it must not hold a namesake of the candidate.
  if isempty(name_on_path(request.functions.forward))
    cd(fileparts(request.functions.forward));
  else
    cd(request.folder);
  end
  if ~isempty(request.objects)
    require_class(request.objects);
  end
  handles = struct();
  for direction = fieldnames(request.functions)'
    target = request.functions.(direction{1});
    if isempty(name_on_path(target))
      handles.(direction{1}) = function_in_file(target);
    else
      handles.(direction{1}) = function_on_path(name_on_path(target));
    end
  end
end

function name = name_on_path(target)
  name = '';
  if strncmp(target, 'octave:', 7)
    name = target(8:end);
  end
end

function handle = function_in_file(file)
  [folder, name] = fileparts(file);
  if ~isvarname(name)
    error('%s.m cannot be called: its name is not an identifier', name);
  end
  addpath(folder);
  % In the base workspace, this file's local functions cannot hide the candidate.
  handle = evalin('base', ['@' name]);
  % This parses the file, and refuses a script.
  nargin(handle);
  if ~strcmp(fileread(evalin('base', ['which(''' name ''')'])), fileread(file))
    error('two different files are called %s.m; rename one', name);
  end
end

function handle = function_on_path(name)
  is_method = ~isempty(which('quaternion')) && any(strcmp(name, methods('quaternion')));
  if ~is_method && isempty(evalin('base', ['which(''' name ''')']))
    error('there is no function or quaternion method %s on the path. Name its folder in `path`', name);
  end
  handle = evalin('base', ['@' name]);
end

function require_class(numbers)
  if isempty(which('quaternion')) && is_octave() && ~isempty(pkg('list', 'quaternion'))
    pkg('load', 'quaternion');
  end
  if isempty(which('quaternion'))
    error('there is no class quaternion on the path. Name the folder that holds @quaternion in `path`');
  end
  try
    one = 1 + 1i * strcmp(numbers, 'complex');
    components(quaternion(one, one, one));
  catch problem
    error('the class quaternion on the path cannot hold %s components (%s)', numbers, problem.message);
  end
end

function [header, reals] = answer_call(request, payload, handles, plans)
  [inputs, is_plan] = arguments_of(request.args, request, payload);
  % jsondecode renames the key "function", which is a reserved word.
  handle = handles.(request.xFunction);
  wrap = request.wrap{1};
  results = cell(1, 1 + strcmp(wrap, 'tuple'));
  reals = [];
  start = tic();
  try
    if isfield(request, 'plan')
      inputs(is_plan) = {plan_for(request, payload, handles, plans)};
    end
    [results{:}] = handle(inputs{:});
  catch problem
    header = jsonencode(struct('error', describe_problem(problem)));
    return
  end
  seconds = toc(start);
  if is_object(wrap) && isa(results{1}, 'quaternion')
    results = components(results{1});
  end
  complaint = complaint_about(results, wrap);
  if isempty(complaint)
    [header, reals] = encode_result(results, wrap, like_result(request), seconds);
  else
    header = jsonencode(struct('error', complaint, 'malformed', true));
  end
end

function plan = plan_for(request, payload, handles, plans)
  % A request names the slot of its plan, and says in a key what the plan is for.
  wanted = request.plan;
  if isKey(plans, wanted.slot)
    kept = plans(wanted.slot);
    if strcmp(kept{1}, wanted.key) && ~wanted.renew
      plan = kept{2};
      return
    end
    remove(plans, wanted.slot);
    if isfield(handles, 'free')
      handles.free(kept{2});
    end
  end
  inputs = arguments_of(wanted.args, request, payload);
  make = handles.(wanted.xFunction);
  plan = make(inputs{:});
  plans(wanted.slot) = {wanted.key, plan}; %#ok<NASGU> A map is a handle.
end

function like = like_result(request)
  % The shape that the result should have, and whether it should be complex.
  if isfield(request, 'result')
    like = request.result;
  else
    like = struct('shape', request.arrays(1).shape, 'complex', request.arrays(1).dtype(1) == 'c');
  end
end

function answer = is_object(wrap)
  answer = any(strcmp(wrap, {'object', 'pure-object'}));
end

function [inputs, is_plan] = arguments_of(entries, request, payload)
  if isstruct(entries)
    entries = num2cell(entries);
  end
  table = [];
  if ~isempty(request.numbers)
    table = hex2num(reshape(request.numbers, 16, []).');
  end
  signals = 1;
  if isfield(request, 'signals')
    signals = request.signals;
  end
  inputs = {};
  is_plan = false(1, 0);
  for n = 1:numel(entries)
    entry = entries{n};
    if isfield(entry, 'value')
      given = {as_row(exactly(entry.value, table))};
    elseif isfield(entry, 'plan')
      given = {[]};
    elseif isfield(entry, 'cell')
      given = {arguments_of(entry.list, request, payload)};
    elseif isfield(entry, 'list')
      items = arguments_of(entry.list, request, payload);
      given = {horzcat(items{:})};
    else
      k = entry.array + 1;
      given = decode_array(payload{k}, request.arrays(k), request.wrap{k}, k > signals);
    end
    if isfield(entry, 'part')
      given = given(entry.part + 1);
    end
    inputs = [inputs, given];
    is_plan(end + 1:numel(inputs)) = isfield(entry, 'plan');
  end
end

function value = exactly(value, table)
  % jsondecode misreads some doubles, so each number comes as an index into a table. A null is NaN.
  if isnumeric(value)
    value(~isnan(value)) = table(value(~isnan(value)));
  elseif iscell(value)
    value = cellfun(@(item) exactly(item, table), value, 'UniformOutput', false);
  elseif isstruct(value)
    for n = 1:numel(value)
      for name = fieldnames(value)'
        value(n).(name{1}) = exactly(value(n).(name{1}), table);
      end
    end
  end
end

function value = as_row(value)
  if iscolumn(value)
    value = value.';
  end
end

function given = decode_array(reals, described, wrap, is_root)
  % The arguments that one array becomes: two for a pair, else one.
  shape = described.shape';
  numbers = reshape(reals, 1 + (described.dtype(1) == 'c'), []);
  if strcmp(wrap, 'tuple')
    half = size(numbers, 2) / 2;
    given = {from_c_order(numbers(:, 1:half), shape(2:end)), ...
             from_c_order(numbers(:, half + 1:end), shape(2:end))};
  elseif is_object(wrap)
    parts = arrayfun(@(c) from_c_order(numbers(:, c:4:end), shape(1:end - 1)), 1:4, 'UniformOutput', false);
    % QTFM tells a pure quaternion from one whose scalar part is zero, and takes only the first as a root.
    is_pure = strcmp(wrap, 'pure-object') && ~any(parts{1}(:));
    given = {quaternion(parts{1 + is_pure:4})};
  elseif is_root && numel(shape) == 1
    given = {from_c_order(numbers, [1 shape])};
  else
    given = {from_c_order(numbers, shape)};
  end
end

function x = from_c_order(numbers, shape)
  % The rows of `numbers` are the real parts, and the imaginary ones if there are any.
  if size(numbers, 1) == 2
    % complex() comes last: any later step would narrow an array with no imaginary part to real.
    x = complex(from_c_order(numbers(1, :), shape), from_c_order(numbers(2, :), shape));
  elseif numel(shape) > 1
    x = permute(reshape(numbers, shape(end:-1:1)), numel(shape):-1:1);
  else
    x = numbers(:);
  end
end

function parts = components(q)
  try
    % Only QTFM has these methods. Its `scalar` gives zeros for a pure quaternion.
    parts = {scalar(q), x(q), y(q), z(q)};
  catch
    parts = {q.w, q.x, q.y, q.z};
  end
end

function text = complaint_about(results, wrap)
  text = '';
  odd = results(~cellfun(@isnumeric, results) | cellfun(@isobject, results));
  if is_object(wrap) && numel(results) == 1
    text = ['returned a value of class ' class(results{1}) ', not a quaternion'];
  elseif ~isempty(odd)
    text = ['returned a value of class ' class(odd{1}) ', not an array of numbers'];
  elseif numel(results) > 1 && ~all(cellfun(@(result) isequal(size(result), size(results{1})), results))
    text = 'returned parts of different sizes';
  end
end

function [header, reals] = encode_result(parts, wrap, like, seconds)
  is_single = any(cellfun('isclass', parts, 'single'));
  classes = {'double', 'single'};
  columns = cellfun(@(part) to_c_order(part, classes{1 + is_single}), parts, 'UniformOutput', false);
  numbers = [columns{:}];
  if strcmp(wrap, 'tuple')
    shape = [2, result_shape(size(parts{1}), like.shape(2:end))];
  elseif is_object(wrap)
    shape = [result_shape(size(parts{1}), like.shape(1:end - 1)), 4];
    numbers = numbers.';
  else
    shape = result_shape(size(parts{1}), like.shape);
  end
  reals = reshape(numbers, 1, []);
  % A real result for a complex signal may only have been narrowed.
  is_complex = like.complex || ~all(cellfun('isreal', parts));
  if is_complex
    reals = [real(reals); imag(reals)];
  end
  dtypes = {'float64', 'complex128'; 'float32', 'complex64'};
  lengths = sprintf('%d,', shape);
  header = sprintf('{"arrays":[{"dtype":"%s","shape":[%s]}],"bytes":%d,"seconds":%f}', ...
    dtypes{1 + is_single, 1 + is_complex}, lengths(1:end - 1), ...
    numel(reals) * (8 - 4 * is_single), max(seconds, 0));
end

function column = to_c_order(x, class_name)
  column = feval(class_name, reshape(permute(full(x), ndims(x):-1:1), [], 1));
end

function shape = result_shape(shape, sent)
  % Put back the trailing unit axes that Octave drops. A signal with one axis may be a row or a column.
  if numel(sent) == 1 && numel(shape) == 2 && any(shape == 1)
    shape = prod(shape);
  end
  shape(end + 1:numel(sent)) = 1;
end

function text = describe_problem(problem)
  % The message and its innermost line outside this file.
  text = ['error: ' problem.message(1:min(end, 2000))];
  for frame = reshape(problem.stack, 1, [])
    [~, name] = fileparts(frame.file);
    if frame.line > 0 && ~any(strcmp(name, {'', mfilename()}))
      text = sprintf('%s (at %s.m:%d)', text, name, frame.line);
      break
    end
  end
  try
    text = strtrim(regexprep(text, '\s+', ' '));
  catch
    % It is not UTF-8, which JSON must be.
    text(text > 127) = '?';
  end
end
