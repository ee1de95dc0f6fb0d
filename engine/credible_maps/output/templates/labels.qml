  <labeling type="simple">
    <settings>
      <text-style fieldName="{{ label }}" isExpression="1" fontSize="11" fontWeight="75" textColor="31,41,51,255">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="1" centroidInside="1" fitInPolygonOnly="1"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
